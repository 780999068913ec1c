"""The speed benchmark's results as Markdown."""

from collections.abc import Iterable, Sequence

from .programs import OURS, PEERS, Row

_SCRIPTED = PEERS["ngsolve-scripted"].title


def markdown(setting: str, rows: Sequence[Row]) -> str:
    static = [row for row in rows if row.job == "static"]
    sections = {
        "Summary": _summary(static),
        "Static solve, mesh to stresses": _comparison(static),
        "With clutchfea's meshing counted": _with_meshing(rows),
        "Six modes": _comparison([row for row in rows if row.job == "modes"]),
        "Share of clutchfea's time": _stages([row for row in static if row.details]),
        "Commands": _table(
            ["command", "time", "peak memory"],
            ([f"`{row.program}`", _time(row), _memory(row)] for row in rows if row.job == "command"),
        ),
    }
    return "\n".join(
        [setting + "\n", *(f"### {title}\n\n{table}" for title, table in sections.items() if table)]
    )


def _summary(rows: Sequence[Row]) -> str:
    lines = []
    for ours in (row for row in rows if row.program == OURS):
        peers = [row for row in _peers(rows, ours) if _counts(row)]
        best = min(
            (row for row in peers if row.program != _SCRIPTED), key=lambda row: row.seconds, default=None
        )
        scripted = next((row for row in peers if row.program == _SCRIPTED), None)
        lines.append(
            [
                *_model(ours),
                _time(ours),
                "" if ours.fault else f"{ours.peak_bytes / ours.unknowns / 1e3:.2f} kB",
                f"{best.program}: {_time(best)}" if best else "",
                _ratio(best, ours),
                _ratio(scripted, ours),
            ]
        )
    heads = [
        "part",
        "DOF",
        OURS,
        "memory per DOF",
        "fastest stock peer",
        "ratio",
        "ratio to scripted NGSolve",
    ]
    return _table(heads, lines)


def _comparison(rows: Sequence[Row]) -> str:
    lines = []
    for ours in (row for row in rows if row.program == OURS):
        lines.append([*_model(ours), f"**{OURS}**", _time(ours), _memory(ours), "", ""])
        for peer in _peers(rows, ours):
            difference = "" if peer.difference is None else f"{peer.difference:.0e}"
            verdict = difference if peer.agrees else f"{difference} **disagrees**"
            lines.append(["", "", peer.program, _time(peer), _memory(peer), _ratio(peer, ours), verdict])
    return _table(["part", "DOF", "program", "time", "peak memory", "ratio", "answer differs by"], lines)


def _with_meshing(rows: Sequence[Row]) -> str:
    lines = []
    for ours in (row for row in rows if row.job == "meshing"):
        peers = [
            r for r in _peers(rows, ours) if r.job == "static" and "CalculiX" in r.program and _counts(r)
        ]
        best = min(peers, key=lambda row: row.seconds, default=None)
        lines.append([*_model(ours), _time(ours), _time(best) if best else "", _ratio(best, ours)])
    return _table(["part", "DOF", "clutchfea, with meshing", "CalculiX, without", "ratio"], lines)


def _stages(rows: Sequence[Row]) -> str:
    lines = []
    for row in rows:
        seconds = list(row.details["stages"].values())
        shares = [f"{100 * part / row.seconds:.0f} %" for part in (*seconds, row.seconds - sum(seconds))]
        lines.append(
            [*_model(row), *shares, f"{row.details['iterations']} ({row.details['method'].split()[0]})"]
        )
    stages = list(rows[0].details["stages"]) if rows else []
    return _table(["part", "DOF", *stages, "Python's start and exit", "steps"], lines)


def _peers(rows: Sequence[Row], ours: Row) -> list[Row]:
    return [
        row for row in rows if (row.part, row.unknowns) == (ours.part, ours.unknowns) and row.program != OURS
    ]


def _timed_out(row: Row) -> bool:
    return row.fault.startswith("over") and row.fault.endswith(" s")


def _counts(row: Row) -> bool:
    """A run that was stopped by the clock still gives a lower bound."""
    return not row.fault or _timed_out(row)


def _ratio(peer: Row | None, ours: Row) -> str:
    if peer is None or ours.fault or not _counts(peer):
        return ""
    return f"{'over ' if _timed_out(peer) else ''}{peer.seconds / ours.seconds:.1f}"


def _model(row: Row) -> list[str]:
    return [row.part, f"{row.unknowns:,}"]


def _time(row: Row) -> str:
    return row.fault or f"{row.seconds:.{2 if row.seconds < 10 else 1}f} s"


def _memory(row: Row) -> str:
    return "" if row.fault else f"{row.peak_bytes / 1e6:,.0f} MB"


def _table(heads: list[str], lines: Iterable[list[str]]) -> str:
    body = list(lines)
    return (
        "".join(f"| {' | '.join(cells)} |\n" for cells in [heads, ["---"] * len(heads), *body])
        if body
        else ""
    )

"""A case's result folder: result.json, result.vtu and report.html."""

import re
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import ComputeError
from ..core.io.files import bears, checking_folder, refuse_foreign, write_error
from ..study.result import Result
from .files import vtu
from .files.file_set import KEYSTONE, replace_set, settled
from .files.json_result import json_text
from .files.saved import view_data
from .html.markup import PAGE_MARK
from .render.renderer import Renderer
from .scene.scene import Scene
from .summary.contents import Solved, solved

if TYPE_CHECKING:
    from .html.pictures import Pictures

_JSON_MARK = b'"generator": "clutchfea"'
_NAMES = (KEYSTONE, "result.vtu", "report.html")


def check_writable(folder: Path, html: bool = True) -> None:
    """Refuses, before the time for a solve is spent, a folder that the results could not go into."""
    with checking_folder(folder):
        if folder.is_dir():
            with settled(folder):
                _files_to_replace(folder, _NAMES if html else _NAMES[:2])


def write_results(
    result: Result, folder: Path, html: bool = True, renderer: Renderer | None = None
) -> tuple[str, ...]:
    """Replaces the folder's earlier result by this one, whole or not at all. Returns warnings."""
    warnings: list[str] = []
    with ThreadPoolExecutor(1) as meanwhile:
        numbers = meanwhile.submit(_numbers, result)
        page = _page(result, renderer, warnings) if html else {}
    files = numbers.result() | page
    try:
        folder.mkdir(parents=True, exist_ok=True)
        replace_set(folder, files, lambda: _files_to_replace(folder, files))
    except OSError as error:
        raise write_error(folder, error) from None
    return tuple(warnings)


def _numbers(result: Result) -> dict[str, bytes]:
    files = {KEYSTONE: json_text(result).encode()}
    for name, each in _vtu_names(result).items():
        if each.result.fields is not None:
            files[name] = vtu.vtu_bytes(each.result.fields, name, view_data(Scene.of(each, result)))
    return files


def _page(result: Result, renderer: Renderer | None, warnings: list[str]) -> dict[str, bytes]:
    from .html.page import report_html  # Slow to import, and not every run has a page.

    try:
        return {"report.html": report_html(result, _pictures(result, renderer, warnings)).encode()}
    except Exception as error:  # Whatever is wrong with the page, the numbers must be kept.
        warnings.append(f"No report.html was written, through a fault in clutchfea: {error!r}.")
        return {}


def _pictures(result: Result, renderer: Renderer | None, warnings: list[str]) -> "Pictures":
    from .html.pictures import Pictures, take_pictures

    if not solved(result):
        return Pictures()
    try:
        with nullcontext(renderer) if renderer else Renderer() as running:
            return take_pictures(result, running)
    except Exception as error:  # A report without pictures is still a report.
        warnings.append(
            f"The report has no pictures. {error if isinstance(error, ComputeError) else repr(error)}"
        )
        return Pictures(missing=warnings[-1])


def _vtu_names(result: Result) -> dict[str, Solved]:
    """result.vtu for the one that governs, and result.PART.LOAD_CASE.vtu for each of the others."""
    names: dict[str, Solved] = {}
    for each in solved(result):
        words = [re.sub(r"[^\w-]+", "_", name)[:40] for name in (each.part, each.load_case) if name]
        stem = "result" if each.governs else ".".join(["result", *words])
        # Some file systems take "Flange" and "flange" for one name.
        while f"{stem}.vtu".casefold() in map(str.casefold, names):
            stem += "_"
        names[f"{stem}.vtu"] = each
    return names


def _files_to_replace(folder: Path, names: Iterable[str]) -> list[Path]:
    for name in names:
        refuse_foreign(folder / name, _mark(name))
    earlier = [*(folder / name for name in _NAMES), *folder.glob("result.*.vtu")]
    return [path for path in earlier if bears(path, _mark(path.name))]


def _mark(name: str) -> bytes:
    return {KEYSTONE: _JSON_MARK, "report.html": PAGE_MARK.encode()}.get(name) or vtu.mark(name)

"""How large a model this machine can solve."""

from pathlib import Path

from ..engines import EngineChoice
from ..errors import InputError

BYTES_PER_UNKNOWN = 1200
"""The peak of a matrix-free static analysis, from mesh to stresses."""
_BYTES_WHEN_ASSEMBLED = 2400
"""The same with scikit-fem, which stores the matrix. benchmarks/engines.py measures both."""

_CGROUPS = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")


def available_memory() -> int:
    """The bytes that this process can still take, within the limits of its container or batch job."""
    import psutil

    return max(0, min([int(psutil.virtual_memory().available), *_cgroup_headrooms()]))


def bytes_per_unknown(engine: EngineChoice) -> int:
    """`auto` is matrix-free wherever memory is short."""
    return _BYTES_WHEN_ASSEMBLED if engine == "scikit-fem" else BYTES_PER_UNKNOWN


def affordable_unknowns(engine: EngineChoice = "auto") -> int:
    """The size of the largest static model that fits in the memory that is free now."""
    return available_memory() // bytes_per_unknown(engine)


def check_memory(unknowns: int, bytes_each: int = BYTES_PER_UNKNOWN) -> None:
    """Refuse a model that would not fit."""
    needed, available = unknowns * bytes_each, available_memory()
    if needed > available:
        raise InputError(
            f"A model of {unknowns:,} degrees of freedom needs about {needed / 1e9:.2f} GB of memory, "
            f"and {available / 1e9:.2f} GB is free",
            f"Use a coarser mesh (about {available // bytes_each:,} fit), or free memory",
        )


def _cgroup_headrooms() -> list[int]:
    """What is left under each Linux control group that this process is in. Empty on other systems."""
    headrooms = []
    for line in _read(_OWN_CGROUPS).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            root, limit, usage, cache = _CGROUPS, "memory.max", "memory.current", "inactive_file"
        elif "memory" in controllers.split(","):
            root = _CGROUPS / "memory"
            limit, usage, cache = "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"
        else:
            continue
        own = Path(path.lstrip("/"))
        for folder in (root / group for group in (own, *own.parents)):
            allowed, used = _read(folder / limit).strip(), _read(folder / usage).strip()
            if allowed.isdigit() and used.isdigit():
                statistics = dict(row.split()[:2] for row in _read(folder / "memory.stat").splitlines())
                # The usage counts cached files, which the system drops when asked for memory.
                headrooms.append(int(allowed) - int(used) + int(statistics.get(cache, 0)))
    return headrooms


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""

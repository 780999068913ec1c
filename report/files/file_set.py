"""Replaces the files of one run by those of the next, as a set, in a folder that may hold a user's files too.

The new files are first written in full to a hidden folder. Then the old ones move out, result.json first, and
the new ones move in, result.json last. So the folder never shows files of two runs, and a result.json in it
always has its whole set. If the process is killed between two moves, `settled` puts the old set back.
"""

import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ...core.io.files import locked, write_to_disk

KEYSTONE = "result.json"
_WORK = ".clutchfea-swap"


@contextmanager
def settled(folder: Path) -> Iterator[None]:
    """Holds the folder against other runs, and undoes any swap that was cut short, before and after."""
    with locked(folder / ".clutchfea-lock"):
        _undo_unfinished(folder)
        try:
            yield
        finally:
            _undo_unfinished(folder)


def is_unsettled(folder: Path) -> bool:
    return (folder / _WORK).exists()


def replace_set(folder: Path, files: Mapping[str, bytes], find_old: Callable[[], list[Path]]) -> None:
    """`find_old` names the files to replace, once no other run can change them. Raises `OSError`."""
    work = folder / _WORK
    with settled(folder):
        old = find_old()
        (work / "new").mkdir(parents=True)
        for name, data in files.items():
            write_to_disk(work / "new" / name, data)
        (work / "old").mkdir()
        for path in sorted(old, key=lambda path: path.name != KEYSTONE):
            path.replace(work / "old" / path.name)
        # From here on, a file of one of these names in the folder is a new one.
        write_to_disk(work / "names.tmp", "\n".join(files))
        (work / "names.tmp").replace(work / "names")
        for name in sorted(files, key=lambda name: name == KEYSTONE):
            (work / "new" / name).replace(folder / name)


def _undo_unfinished(folder: Path) -> None:
    """Every step may be cut short and run again."""
    work = folder / _WORK
    if (work / "old").is_dir() and (work / "new" / KEYSTONE).exists():
        if (work / "names").exists():
            for name in (work / "names").read_text("utf-8").split("\n"):
                if not (work / "new" / name).exists():
                    (folder / Path(name).name).unlink(missing_ok=True)
            (work / "names").unlink()
        for path in sorted((work / "old").iterdir(), key=lambda path: path.name == KEYSTONE):
            path.replace(folder / path.name)
    shutil.rmtree(work, ignore_errors=True)

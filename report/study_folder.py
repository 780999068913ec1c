"""The folder of a sweep or a scatter study: NAME.csv and NAME.html."""

import hashlib
from pathlib import Path

from ..core.errors import InputError
from ..core.io.files import checking_folder, locked, refuse_foreign, write_atomically, write_error
from ..study.design.journal import STATE
from ..study.design.scatter import Scatter
from ..study.design.sweep import Sweep
from .files.study_table import csv_bytes
from .html.markup import PAGE_MARK
from .html.scatter_page import scatter_html
from .html.sweep_page import sweep_html


def check_study_folder(folder: Path, name: str) -> None:
    """Refuses, before anything is solved, a folder that the study could not go into. It makes nothing."""
    table = folder / f"{name}.csv"
    with checking_folder(folder):
        refuse_foreign(folder / f"{name}.html", PAGE_MARK.encode())
        if (table.exists() or table.is_symlink()) and not (
            table.is_file() and _receipt(folder, table.read_bytes()).exists()
        ):
            raise InputError(
                "This file was not written by clutchfea, or has been edited since, so it is not overwritten",
                "Move it, or choose another folder with --out",
                file=str(table),
            )


def write_study(study: Sweep, folder: Path) -> None:
    """Each file is replaced whole or not at all."""
    name, page = (
        ("scatter", scatter_html(study)) if isinstance(study, Scatter) else ("sweep", sweep_html(study))
    )
    table = csv_bytes(study)
    try:
        (folder / STATE).mkdir(parents=True, exist_ok=True)
        with locked(folder / STATE / "lock"):
            check_study_folder(folder, name)
            write_atomically(_receipt(folder, table), b"")
            write_atomically(folder / f"{name}.csv", table)
            write_atomically(folder / f"{name}.html", page)
    except OSError as error:
        raise write_error(folder, error) from None


def _receipt(folder: Path, table: bytes) -> Path:
    """A CSV file has no room for a mark of ours, so each that we write is noted by its hash, beforehand."""
    return folder / STATE / f"{hashlib.sha256(table).hexdigest()}.written"

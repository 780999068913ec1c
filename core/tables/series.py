"""A quantity against another, given as rows in the case or as a CSV file."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..quantities.kinds import Kind
from .schema import Context, read_value


@dataclass(frozen=True)
class Series:
    """Points with rising `x`, joined by straight lines."""

    x: tuple[float, ...]
    y: tuple[float, ...]

    def at_times(self, times: np.ndarray) -> np.ndarray:
        """Interpolated; before the first row and after the last, their values hold."""
        return np.interp(times, self.x, self.y)


def read_series(raw: object, x_kind: Kind, y_kind: Kind, context: Context | None) -> Series:
    """From `[[x, y], ...]`, or from the name of a CSV file with those two columns."""
    if isinstance(raw, Series):
        return raw
    if isinstance(raw, str | Path):
        from ..io.csv_table import read_columns

        x, y = read_columns(Path(raw) if context is None else context.locate(str(raw)), (x_kind, y_kind))
    elif isinstance(raw, list | tuple) and all(isinstance(r, list | tuple) and len(r) == 2 for r in raw):
        x = [read_value(row[0], x_kind, context).value for row in raw]
        y = [read_value(row[1], y_kind, context).value for row in raw]
    else:
        raise InputError(
            "This is not a table", f"Write rows of [{x_kind.name}, {y_kind.name}], or name a CSV file"
        )
    if len(x) < 2 or any(later <= earlier for earlier, later in pairwise(x)):
        raise InputError(f"The table needs two or more rows, with rising {x_kind.name}", "Sort or add rows")
    return Series(tuple(x), tuple(y))

"""The displacement of a bar's sections from their strains. Both have six components, as a resultant has."""

import numpy as np


def integrate_displacement(
    stations: np.ndarray, strains: np.ndarray, datum: float, centres: np.ndarray | float = 0.0
) -> np.ndarray:
    """(stations, 6): translation on the axis and rotation, with the section at `datum` held still.

    Each strain is a resultant over its stiffness, taken about the lateral point in `centres`.
    """

    def integral(rates: np.ndarray) -> np.ndarray:
        steps = (rates[1:] + rates[:-1]) / 2 * np.diff(stations)[:, None]
        sums = np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])
        return sums - [np.interp(datum, stations, column) for column in sums.T]

    offsets = np.zeros((len(stations), 3))
    offsets[:, 1:] = centres
    rotation = integral(strains[:, 3:])
    translation = integral(strains[:, :3] + np.cross(rotation, [1, 0, 0]) - np.cross(strains[:, 3:], offsets))
    return np.hstack([translation, rotation])


def carried_along(displacement: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """(distances, 6): what one section's displacement does to others that are joined to it rigidly."""
    return displacement + np.outer(distances, np.r_[np.cross(displacement[3:], [1, 0, 0]), 0, 0, 0])

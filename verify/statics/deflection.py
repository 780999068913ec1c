"""The motion of a bar's sections from their strains. Both have six components, as a resultant has."""

import numpy as np


def integrate_motion(
    stations: np.ndarray, strains: np.ndarray, datum: float, centres: np.ndarray | float = 0.0
) -> np.ndarray:
    """(stations, 6): travel on the axis and rotation, with the section at `datum` held still.

    Each strain is a resultant over its stiffness, taken about the lateral point in `centres`.
    """

    def integral(rates: np.ndarray) -> np.ndarray:
        steps = (rates[1:] + rates[:-1]) / 2 * np.diff(stations)[:, None]
        sums = np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])
        return sums - [np.interp(datum, stations, column) for column in sums.T]

    offsets = np.zeros((len(stations), 3))
    offsets[:, 1:] = centres
    rotation = integral(strains[:, 3:])
    displacement = integral(
        strains[:, :3] + np.cross(rotation, [1, 0, 0]) - np.cross(strains[:, 3:], offsets)
    )
    return np.hstack([displacement, rotation])


def carried_along(motion: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """(distances, 6): what one section's motion does to others that are joined to it rigidly."""
    return motion + np.outer(distances, np.r_[np.cross(motion[3:], [1, 0, 0]), 0, 0, 0])

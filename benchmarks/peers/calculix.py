"""The least that CalculiX needs to be told, and its answer read back."""

from pathlib import Path

import numpy as np

JOB = "job"


def write_deck(folder: Path, solver: str, modes: bool) -> None:
    arrays = np.load(folder / "arrays.npz")
    modulus, ratio, density = arrays["material"]
    points, tets, forces = arrays["points"], arrays["tets"], arrays["forces"]
    with (folder / f"{JOB}.inp").open("w", encoding="ascii") as deck:

        def table(keyword: str, rows: np.ndarray, form: str) -> None:
            np.savetxt(deck, rows, form, header=keyword, comments="")

        # CalculiX reads at most 20 characters of a number.
        table("*NODE", np.column_stack([np.arange(len(points)) + 1, points]), "%d" + ",%.12e" * 3)
        elements = np.column_stack([np.arange(len(tets)), tets]) + 1
        table("*ELEMENT,TYPE=C3D10,ELSET=SOLID", elements, "%d" + ",%d" * 10)
        table("*BOUNDARY", arrays["fixed"] + 1, "%d,1,3")
        deck.write(f"*MATERIAL,NAME=STEEL\n*ELASTIC\n{modulus},{ratio}\n*DENSITY\n{density}\n")
        deck.write("*SOLID SECTION,ELSET=SOLID,MATERIAL=STEEL\n*STEP\n")
        if modes:
            deck.write(f"*FREQUENCY,SOLVER={solver}\n6\n*NODE FILE\nU\n*END STEP\n")
            return
        deck.write(f"*STATIC,SOLVER={solver}\n")
        nodes, axes = np.nonzero(forces)
        table("*CLOAD", np.column_stack([nodes + 1, axes + 1, forces[nodes, axes]]), "%d,%d,%.12e")
        deck.write("*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n")


def read_displacement(folder: Path) -> np.ndarray:
    """To the six digits that CalculiX writes."""
    block = (folder / f"{JOB}.frd").read_text(encoding="ascii").split(" -4  DISP")[1].split("\n -3")[0]
    rows = [line for line in block.splitlines() if line.startswith(" -1")]
    return np.array([[float(row[start : start + 12]) for start in (13, 25, 37)] for row in rows])


def read_frequencies(folder: Path) -> np.ndarray:
    lines = (folder / f"{JOB}.dat").read_text(encoding="ascii").split("P A R T I C")[0].splitlines()
    return np.array(
        [float(cells[3]) for cells in map(str.split, lines) if len(cells) == 5 and cells[0].isdigit()]
    )

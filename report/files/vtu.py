"""result.vtu: the last mesh with its named fields, for ParaView and for the viewer.

It is written here, not by meshio, which drops field data and component names and writes only to a path.
"""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.mesh.element import OPPOSITE_CORNER, TET_FACES
from ...core.mesh.mesh import Mesh
from ...core.mesh.topology import opposite_corners
from ...core.stress import principal_stresses, von_mises
from ...study.result import Fields

QUADRATIC_TETRA = 24
VTK_TET_FACES = TET_FACES[np.argsort(OPPOSITE_CORNER)]
"""The face opposite each corner: the order of the stored array `face`."""
VIEW_DATA = "clutchfea_view"

_TYPES = {"f": "Float", "i": "Int", "u": "UInt"}
_COMPONENTS = {"stress": ("XX", "YY", "ZZ", "XY", "YZ", "XZ")}


def mark(file_name: str) -> bytes:
    """Holds the file's name, so that a copy that a user has renamed no longer counts as ours."""
    return f'<?clutchfea file="{file_name}"?>'.encode()


def point_fields(fields: Fields) -> dict[str, np.ndarray]:
    """In mm and MPa. A mode shape is scaled to a greatest displacement of 1."""
    arrays = {}
    if fields.stress is not None:
        least, _, greatest = principal_stresses(fields.stress).T
        arrays |= {"von_mises": von_mises(fields.stress), "stress": fields.stress}
        arrays |= {"max_principal": greatest, "min_principal": least, "max_shear": (greatest - least) / 2}
    if fields.displacement is not None:
        arrays["displacement"] = fields.displacement
    if fields.set_aside is not None:
        arrays["set_aside"] = fields.set_aside.astype(np.uint8)
    if fields.contact_pressure is not None:
        arrays["contact_pressure"] = fields.contact_pressure
    for number, shape in enumerate(() if fields.mode_shapes is None else fields.mode_shapes, 1):
        arrays[f"mode_{number}"] = shape / np.linalg.norm(shape, axis=1).max()
    return arrays


def cell_fields(mesh: Mesh) -> dict[str, np.ndarray]:
    """`face` numbers the part's face on each side of an element, or is -1 on an inner side."""
    face = np.full((len(mesh.tets), 4), -1, dtype=np.int32)
    face[mesh.triangle_tet, opposite_corners(mesh)] = mesh.triangle_face
    return {"quality": mesh.quality, "body": mesh.tet_body.astype(np.int32), "face": face}


def vtu_bytes(fields: Fields, file_name: str, view_data: Mapping[str, Any]) -> bytes:
    """`view_data` is what the viewer needs beside the fields. It rides along as JSON in the field data."""
    mesh, points = fields.mesh, point_fields(fields)
    count = len(mesh.tets)
    cells = {
        "connectivity": mesh.tets.astype(np.int32).ravel(),
        "offsets": np.arange(10, 10 * count + 1, 10, dtype=np.int32),
        "types": np.full(count, QUADRATIC_TETRA, dtype=np.uint8),
    }
    view = np.frombuffer(json.dumps(view_data, default=lambda array: array.tolist()).encode(), dtype=np.uint8)
    active = {"Scalars": "von_mises", "Vectors": "displacement" if "displacement" in points else "mode_1"}
    lines = [
        '<?xml version="1.0"?>',
        mark(file_name).decode(),
        '<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian" '
        'compressor="vtkZLibDataCompressor">',
        "<UnstructuredGrid>",
        f"<FieldData>{_array(VIEW_DATA, view)}</FieldData>",
        f'<Piece NumberOfPoints="{len(mesh.points)}" NumberOfCells="{count}">',
        f"<Points>{_array('Points', mesh.points)}</Points>",
        _group("Cells", cells),
        _group(
            "PointData", points, "".join(f' {r}="{name}"' for r, name in active.items() if name in points)
        ),
        _group("CellData", cell_fields(mesh)),
        "</Piece></UnstructuredGrid></VTKFile>\n",
    ]
    return "\n".join(lines).encode()


def _group(tag: str, arrays: Mapping[str, np.ndarray], attributes: str = "") -> str:
    return "\n".join([f"<{tag}{attributes}>", *(_array(*each) for each in arrays.items()), f"</{tag}>"])


def _array(name: str, values: np.ndarray) -> str:
    raw = np.ascontiguousarray(values, dtype=values.dtype.newbyteorder("<")).tobytes()
    # Deflating a float's noisy digits takes long and saves little.
    packed = zlib.compress(raw, 0 if values.dtype.kind == "f" else 1)
    header = np.array([1, len(raw), len(raw), len(packed)], dtype="<u4").tobytes()
    shape = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
    shape += "".join(f' ComponentName{i}="{each}"' for i, each in enumerate(_COMPONENTS.get(name, ())))
    return (
        f'<DataArray type="{_TYPES[values.dtype.kind]}{8 * values.itemsize}" Name="{name}"'
        f'{shape} NumberOfTuples="{len(values)}" format="binary">'
        f"{base64.b64encode(header).decode()}{base64.b64encode(packed).decode()}</DataArray>"
    )

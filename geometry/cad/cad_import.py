"""Brings STEP, IGES and BREP files into gmsh's model. Runs in the child."""

import re
import tempfile
from pathlib import Path

import gmsh

from ...core.errors import InputError
from ...core.io.text import marked_encoding
from ..solid_choice import listed

_SOLID = re.compile(rb"=\s*(?:MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS|FACETED_BREP)\s*\(")
_FACETS = re.compile(rb"T(?:ESSELLATED_(?:SOLID|SHELL)|RIANGULATED_(?:FACE|SURFACE_SET))\s*\(")
_ARGUMENTS = rb"\s*\((?:'[^']*'|[^;'])*+"
# Its last argument links it to the exact body that it pictures, if there is one.
_FACETS_ONLY = re.compile(rb"=\s*TESSELLATED_(?:SOLID|SHELL)\s*\((?:'[^']*'|[^;'])*?,\s*\$\s*\)\s*;")
_BARE_FACETS = re.compile(rb"#(\d+)\s*=\s*(?:COMPLEX_)?TRIANGULATED_(?:FACE|SURFACE_SET)\b")
_SHAPE = re.compile(rb"SHAPE_REPRESENTATION" + _ARGUMENTS)
_NAMED = re.compile(
    rb"=\s*(PRODUCT|NEXT_ASSEMBLY_USAGE_OCCURRENCE|MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS)" + _ARGUMENTS
)
# gmsh joins the names of products by slashes, with the numbers of their instances between them.
_SLASH, _PRODUCT = "{slash}", "{product}"
_OTHER_FILE = re.compile(rb"(?i)=\s*DOCUMENT_FILE\s*\(\s*'([^']+\.ste?p)'")


def import_cad(path: Path, form: str, scale: float) -> None:
    """`scale` is the millimetres in a unit of a BREP file. STEP and IGES come in as mm by themselves."""
    gmsh.option.setNumber("Geometry.OCCScaling", scale if form == "brep" else 1)
    # A copy alone in a folder has a plain name, and no neighbour that gmsh could take for a script.
    with tempfile.TemporaryDirectory() as folder:
        # gmsh crashes on a face that is only facets, and passes over an entity that it does not know.
        data = _FACETS.sub(b"UNREAD(", _plain_text(path))
        (copy := Path(folder) / f"part.{form}").write_bytes(_NAMED.sub(_with_names_marked, data))
        try:
            gmsh.model.occ.importShapes(str(copy), highestDimOnly=False, format=form)
        except Exception:
            if not _SOLID.search(data):
                refuse_facets(path)
            raise InputError(
                f"{path.name} cannot be read as {form.upper()}: it is cut short, damaged or misnamed",
                "Export it again",
                "path",
            ) from None
    gmsh.option.setNumber("Geometry.OCCScaling", 1)


def _with_names_marked(entity: re.Match[bytes]) -> bytes:
    def marked(text: re.Match[bytes]) -> bytes:
        is_number = entity[1] == b"PRODUCT" and text[1].strip().isdigit()
        return b"'%s%s'" % (text[1].replace(b"/", _SLASH.encode()), _PRODUCT.encode() * is_number)

    return re.sub(rb"'([^']*)'", marked, entity[0])


def names_of(solid: int) -> list[tuple[str, bool]]:
    """From the outermost assembly to the solid itself. With each, whether it is a product's number."""
    return [
        (name.replace(_SLASH, "/").replace(_PRODUCT, ""), _PRODUCT in name)
        for name in gmsh.model.getEntityName(3, solid).split("/")
    ]


def refuse_facets(path: Path) -> None:
    """For a file that gave no solid."""
    if _faceted_bodies(_plain_text(path)):
        raise InputError(
            f"{path.name} has no solid: it gives its shape as flat facets (tessellated), like STL",
            "Export it with exact geometry (B-rep), or mesh its volume elsewhere, as .msh or .inp",
            "path",
        )


def _faceted_bodies(data: bytes) -> int:
    """Bare triangles count only as items of a shape: annotations are drawn with them too."""
    if bare := set(_BARE_FACETS.findall(data)):
        bare &= {item for shape in _SHAPE.findall(data) for item in re.findall(rb"#(\d+)", shape)}
    return len(_FACETS_ONLY.findall(data)) + len(bare)


def unread_notes(path: Path, solids: int) -> list[str]:
    """On what a STEP file names beyond the `solids` that came in. OpenCASCADE passes over it in silence."""
    data, notes = _plain_text(path), []
    if others := [name.decode(errors="replace") for name in _OTHER_FILE.findall(data)]:
        notes.append(f"It refers to parts in other files, which are not read: {listed(others)}.")
    if (defined := len(_SOLID.findall(data))) > solids:
        notes.append(f"It defines {defined} solids, of which only {solids} could be read.")
    if faceted := _faceted_bodies(data):
        notes.append(f"Bodies that it gives as facets (tessellated) are not read: {faceted} of them.")
    return [f"{path.name}: {note}" for note in notes]


def _plain_text(path: Path) -> bytes:
    data = path.read_bytes()
    return data.decode(encoding, "replace").encode() if (encoding := marked_encoding(data)) else data

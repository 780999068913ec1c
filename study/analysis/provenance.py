"""What a reader needs to repeat a run."""

import hashlib
import json
import platform
import re
import shlex
from datetime import UTC, datetime
from functools import cache
from importlib import metadata

from ..case.case import Case, origin_of
from ..case.model import CaseModel
from ..result import Provenance

_LIBRARIES = ("clutchfea", "gmsh", "scikit-fem", "numpy", "scipy", "numba", "pyvista")


@cache
def versions() -> dict[str, str]:
    found = {}
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "unknown"
    return found | {"python": platform.python_version()}


def input_hash(case: Case, model: CaseModel) -> str:
    """Of the tables as run and of the files that they name. Comments and layout do not count."""
    digest = hashlib.sha256(case.to_toml().encode("utf-8", "replace"))
    for _, path in sorted(model.files.items()):
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def provenance_of(case: Case, model: CaseModel) -> Provenance:
    origin = origin_of(case)
    is_repeatable = bool(origin.file) and all(value is not None for _, value in origin.settings)
    words = ["clutchfea", "run", origin.file if is_repeatable else f"{origin.name}.toml"]
    for key, value in origin.settings if is_repeatable else ():
        words += ["--set", f"{key}={value if isinstance(value, str) else _as_toml(value)}"]
    if origin.allow_code:
        words.append("--allow-code")
    return Provenance(
        name=origin.name,
        case_text=origin.text if is_repeatable else case.to_toml(),
        input_hash=input_hash(case, model),
        command=" ".join(map(_quoted, words)),
        versions=versions(),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
    )


def _as_toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str)


def _quoted(word: str) -> str:
    """Double quotes where they are safe, since Windows knows no others."""
    quoted = shlex.quote(word)
    return f'"{word}"' if quoted != word and not re.search(r'["$`\\!\n]', word) else quoted

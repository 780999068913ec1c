"""`clutchfea new`."""

import shutil
from argparse import Namespace
from pathlib import Path

from ..core.errors import InputError
from ..core.io.files import write_atomically
from .messages import plain
from .starter_cases import files_beside, is_part_file, starter_text


def new(arguments: Namespace) -> int:
    name = arguments.name.removesuffix(".toml")
    if not Path(name).name.strip(". "):
        raise InputError(f'"{arguments.name}" is not a name for a case', "Give one such as my_shaft")
    path: Path = arguments.output or Path(f"{Path(name).stem if is_part_file(name) else name}.toml")
    copies = {path.parent / source.name: source for source in files_beside(name)}
    for target in (path, *copies):
        if target.exists() and not (target in copies and target.read_bytes() == copies[target].read_bytes()):
            raise InputError(
                "The file exists, and is not overwritten", "Give another name with -o", file=str(target)
            )
    write_atomically(path, starter_text(name, path.parent, arguments.unit))
    for target, source in copies.items():
        shutil.copyfile(source, target)
    flag = " --allow-code" if any(source.suffix == ".py" for source in copies.values()) else ""
    print(plain(f'Wrote {path}. Edit it, then: clutchfea run "{path}"{flag}'))
    return 0

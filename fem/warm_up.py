"""`python -m clutchfea.fem.warm_up` compiles the solver's kernels into the cache."""

import inspect
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

from ..core.errors import ComputeError
from .engines import compiled


def warm_up() -> Path:
    """Compile the kernels that are not in the cache yet, and give its folder."""
    folder = compiled.cache_folder()
    if folder is None:
        raise ComputeError(
            "There is no folder for the compiled kernels, so the solver will use numpy, which is slower",
            "Set NUMBA_CACHE_DIR to a folder that you can write to",
        )
    for name, precision in compiled.KERNELS:
        if compiled.read(folder, name, precision) is None:
            entry = _compile(name, precision)
            compiled.link(*entry)  # Code that cannot be loaded must fail here, and never reach the cache.
            compiled.write(folder, name, precision, entry)
    return folder


def _compile(name: str, precision: str) -> tuple[str, list[str], bytes]:
    import llvmlite.binding as llvm
    from numba import cfunc, types

    from .engines import kernels

    source = getattr(kernels, name)
    arguments = [
        parameter.annotation.__metadata__[0].replace("real", precision)
        for parameter in inspect.signature(source).parameters.values()
    ]
    signature = [
        types.CPointer(getattr(types, kind[:-1])) if kind.endswith("*") else getattr(types, kind)
        for kind in arguments
    ]
    function = cfunc(types.void(*signature), **kernels.OPTIONS)(source)
    module = llvm.parse_assembly(function.inspect_llvm())
    # With all else private, the optimiser sees that nothing raises, and drops numba's code to report errors.
    for other in module.functions:
        if not other.is_declaration and other.name != function.native_name:
            other.linkage = "internal"
    machine = compiled.target_machine()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
    passes.getModulePassManager().run(module, passes)
    needed = [f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")]
    if needed:
        raise ComputeError(
            f"The kernel {name} calls {', '.join(needed)}, so it cannot be loaded without numba"
        )
    return function.native_name, arguments, machine.emit_object(module)


def _release_claim() -> None:
    if folder := compiled.cache_folder():
        with suppress(OSError):
            (folder / compiled.CLAIM).unlink()


def _exit_with_parent() -> None:
    os.read(0, 1)  # The parent never writes, so this returns when its end of the pipe closes.
    _release_claim()
    os._exit(1)


def main() -> int:
    background = "--background" in sys.argv
    if background:
        threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        print(f"The solver's kernels are compiled, in {warm_up()}")
    except (ComputeError, OSError) as error:
        # The claim stays, which keeps every other process from trying again at once.
        print(error, file=sys.stderr)
        return 3
    except KeyboardInterrupt:
        _release_claim()
        return 130
    _release_claim()
    return 0


if __name__ == "__main__":
    sys.exit(main())

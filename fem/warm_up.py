"""`python -m clutchfea.fem.warm_up` compiles the matrix-free engine's kernel into numba's cache."""

import sys


def main() -> int:
    try:
        from .engines.kernel import compiled_kernel

        folder = compiled_kernel().stats.cache_path
    except (ImportError, OSError) as error:
        print(
            f"The kernel cannot be compiled ({error}), so scikit-fem will solve every mesh.", file=sys.stderr
        )
        return 3
    except KeyboardInterrupt:
        return 130
    if folder is None:
        print(
            "There is no folder for the compiled kernel, so each run of a large mesh will compile it. "
            "Set NUMBA_CACHE_DIR to a folder that only you can write to.",
            file=sys.stderr,
        )
        return 3
    print(f"The solver's kernel is compiled, in {folder}")
    return 0


if __name__ == "__main__":
    sys.exit(main())

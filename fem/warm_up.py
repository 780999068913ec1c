"""`python -m clutchfea.fem.warm_up` compiles the matrix-free engine's kernels into numba's cache."""

import sys


def main() -> int:
    try:
        from .engines.kernels import compiled_kernels

        folder = compiled_kernels()[0].stats.cache_path
    except (ImportError, OSError) as error:
        print(
            f"The kernels cannot be compiled ({error}), so scikit-fem will solve every mesh.", file=sys.stderr
        )
        return 3
    except KeyboardInterrupt:
        return 130
    if folder is None:
        print(
            "There is no folder for the compiled kernels, so each run of a large mesh will compile them. "
            "Set NUMBA_CACHE_DIR to a folder that only you can write to.",
            file=sys.stderr,
        )
        return 3
    print(f"The solver's kernels are compiled, in {folder}")
    return 0


if __name__ == "__main__":
    sys.exit(main())

"""The solver's inner loops, for numba. Only `warm_up` imports this file; `compiled` loads the result.

Arrays arrive as bare pointers: they are flat, nothing is checked, and a kernel may neither allocate nor
raise. Each kernel has a numpy twin beside its caller, which states the same sum more plainly.
"""

from typing import Annotated, Any

from numba import njit

from .compiled import LANES

Reals = Annotated[Any, "real*"]
"""Single or double precision: the kernel is compiled once for each that `compiled.KERNELS` lists."""
Indices = Annotated[Any, "int32*"]
Offsets = Annotated[Any, "int64*"]
Count = Annotated[int, "int64"]
Real = Annotated[Any, "real"]

Vector = tuple[Any, Any, Any]
Matrix = tuple[Vector, Vector, Vector]

OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
"""Sums keep their order, since `element_forces` takes differences first to limit round-off."""

inline: Any = njit(forceinline=True, **OPTIONS)


@inline
def _load(array: Any, at: int, stride: int) -> Vector:
    return array[at], array[at + stride], array[at + 2 * stride]


@inline
def _load_matrix(array: Any, at: int, stride: int) -> Matrix:
    return (
        _load(array, at, stride),
        _load(array, at + 3 * stride, stride),
        _load(array, at + 6 * stride, stride),
    )


@inline
def _store(array: Any, at: int, stride: int, v: Vector) -> None:
    array[at], array[at + stride], array[at + 2 * stride] = v


@inline
def _plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def _minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def _times(s: Any, v: Vector) -> Vector:
    return s * v[0], s * v[1], s * v[2]


@inline
def _dot(a: Vector, b: Vector) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def _apply(m: Matrix, v: Vector) -> Vector:
    return _dot(m[0], v), _dot(m[1], v), _dot(m[2], v)


@inline
def _add_rows(total: Vector, weights: Vector, m: Matrix) -> Vector:
    """total + weights @ m."""
    total = _plus(total, _times(weights[0], m[0]))
    total = _plus(total, _times(weights[1], m[1]))
    return _plus(total, _times(weights[2], m[2]))


@inline
def _mix_rows(weights: Vector, m: Matrix) -> Vector:
    """weights @ m."""
    return _plus(_plus(_times(weights[0], m[0]), _times(weights[1], m[1])), _times(weights[2], m[2]))


# The work space of `element_forces`: rows of LANES values, one lane an element, so that the loops over lanes
# become vector instructions. All offsets are constants, which lets the compiler see that rows do not overlap.
_NODAL, _AT_POINTS = 0, 30 * LANES
_ROW = 3 * LANES


@inline
def _reference_gradient(work: Any, lane: int, gradients: tuple[Vector, Vector, Vector]) -> Vector:
    """The derivative of the displacement along one reference axis, from nodes 1 to 9."""
    total = _mix_rows(gradients[0], _load_matrix(work, _NODAL + _ROW + lane, LANES))
    total = _add_rows(total, gradients[1], _load_matrix(work, _NODAL + 4 * _ROW + lane, LANES))
    return _add_rows(total, gradients[2], _load_matrix(work, _NODAL + 7 * _ROW + lane, LANES))


def element_forces(
    first: Count,
    last: Count,
    lanes: Count,
    sources: Indices,
    targets: Indices,
    geometry: Reals,
    gradients: Reals,
    u: Reals,
    forces: Reals,
    work: Reals,
) -> None:
    """Add K u of the batches of elements from `first` to `last` to `forces`."""
    for batch in range(first, last):
        for lane in range(lanes):
            nodes = 10 * (batch * LANES + lane)
            origin = _load(u, 3 * sources[nodes], 1)
            for node in range(1, 10):
                moved = _minus(_load(u, 3 * sources[nodes + node], 1), origin)
                _store(work, _NODAL + node * _ROW + lane, LANES, moved)

        for row in range(12):
            row_gradients = _load_matrix(gradients, 10 * row + 1, 1)
            for lane in range(lanes):
                _store(
                    work,
                    _AT_POINTS + row * _ROW + lane,
                    LANES,
                    _reference_gradient(work, lane, row_gradients),
                )

        for point in range(4):
            for lane in range(lanes):
                here = _AT_POINTS + 3 * point * _ROW + lane
                inverse = _load_matrix(geometry, (37 * batch + 9 * point) * LANES + lane, LANES)
                ratio = geometry[(37 * batch + 36) * LANES + lane]
                d = _load_matrix(work, here, LANES)
                x, y, z = _mix_rows(inverse[0], d), _mix_rows(inverse[1], d), _mix_rows(inverse[2], d)
                pressure = ratio * (x[0] + y[1] + z[2])
                xy, xz, yz = x[1] + y[0], x[2] + z[0], y[2] + z[1]
                stress = (
                    (x[0] + x[0] + pressure, xy, xz),
                    (xy, y[1] + y[1] + pressure, yz),
                    (xz, yz, z[2] + z[2] + pressure),
                )
                a, b, c = inverse
                _store(work, here, LANES, _mix_rows((a[0], b[0], c[0]), stress))
                _store(work, here + _ROW, LANES, _mix_rows((a[1], b[1], c[1]), stress))
                _store(work, here + 2 * _ROW, LANES, _mix_rows((a[2], b[2], c[2]), stress))

        for node in range(10):
            s0, s1 = _load(gradients, node, 10), _load(gradients, 30 + node, 10)
            s2, s3 = _load(gradients, 60 + node, 10), _load(gradients, 90 + node, 10)
            for lane in range(lanes):
                total = _mix_rows(s0, _load_matrix(work, _AT_POINTS + lane, LANES))
                total = _add_rows(total, s1, _load_matrix(work, _AT_POINTS + 3 * _ROW + lane, LANES))
                total = _add_rows(total, s2, _load_matrix(work, _AT_POINTS + 6 * _ROW + lane, LANES))
                total = _add_rows(total, s3, _load_matrix(work, _AT_POINTS + 9 * _ROW + lane, LANES))
                _store(work, _NODAL + node * _ROW + lane, LANES, total)

        for lane in range(lanes):
            for node in range(10):
                at = 3 * targets[10 * (batch * LANES + lane) + node]
                force = _load(work, _NODAL + node * _ROW + lane, LANES)
                _store(forces, at, 1, _plus(_load(forces, at, 1), force))


def block_product(
    first: Count, last: Count, starts: Indices, columns: Indices, blocks: Reals, x: Reals, y: Reals
) -> None:
    """Add some rows of A x to y, for a matrix of 3 x 3 blocks."""
    for row in range(first, last):
        total = _load(y, 3 * row, 1)
        for k in range(starts[row], starts[row + 1]):
            total = _plus(total, _apply(_load_matrix(blocks, 9 * k, 1), _load(x, 3 * columns[k], 1)))
        _store(y, 3 * row, 1, total)


def node_product(
    first: Count, last: Count, starts: Indices, columns: Indices, values: Reals, x: Reals, y: Reals
) -> None:
    """Add some rows of A x to y, for a matrix that treats the three axes alike."""
    for row in range(first, last):
        total = _load(y, 3 * row, 1)
        for k in range(starts[row], starts[row + 1]):
            total = _plus(total, _times(values[k], _load(x, 3 * columns[k], 1)))
        _store(y, 3 * row, 1, total)


def relax(
    first: Count,
    last: Count,
    keep: Real,
    gain: Real,
    inverses: Reals,
    b: Reals,
    ax: Reals,
    step: Reals,
    x: Reals,
) -> None:
    """step = keep step + gain inverses (b - ax), then x += step, on some nodes."""
    for node in range(first, last):
        at = 3 * node
        change = _apply(_load_matrix(inverses, 9 * node, 1), _minus(_load(b, at, 1), _load(ax, at, 1)))
        change = _plus(_times(keep, _load(step, at, 1)), _times(gain, change))
        _store(step, at, 1, change)
        _store(x, at, 1, _plus(_load(x, at, 1), change))


def extend_add(
    size: Count, pivots: Count, rest: Count, places: Indices, update: Reals, panel: Reals, remainder: Reals
) -> None:
    """Add the lower triangle of a child's update to a front. `places` rise, in runs of three."""
    split = 0
    while split < size and places[split] < pivots:
        split += 3
    for i in range(size):
        row, end = places[i], i + 1
        for j in range(0, min(split, end), 3):
            at = row * pivots + places[j]
            _store(panel, at, 1, _plus(_load(panel, at, 1), _load(update, i * size + j, 1)))
        for j in range(split, end, 3):
            at = (row - pivots) * rest + places[j] - pivots
            _store(remainder, at, 1, _plus(_load(remainder, at, 1), _load(update, i * size + j, 1)))


@njit(forceinline=True, error_model="numpy", fastmath={"contract", "reassoc", "nsz"})
def _less_three_dots(
    total: Vector, factor: Any, at: int, stride: int, x: Any, start: int, count: int
) -> Vector:
    a, b, c = total
    for j in range(count):
        value = x[start + j]
        a -= factor[at + j] * value
        b -= factor[at + stride + j] * value
        c -= factor[at + 2 * stride + j] * value
    return a, b, c


def substitute(
    fronts: Count,
    starts: Offsets,
    row_starts: Offsets,
    rows: Indices,
    offsets: Offsets,
    factor: Reals,
    x: Reals,
) -> None:
    """Overwrite x with the solution of L L' y = x, three rows of L at a time."""
    for front in range(fronts):
        start, width = starts[front], starts[front + 1] - starts[front]
        for i in range(0, width, 3):
            at = offsets[front] + i * width
            a, b, c = _less_three_dots(_load(x, start + i, 1), factor, at, width, x, start, i)
            top, middle, low = at + i, at + i + width, at + i + 2 * width
            a = a / factor[top]
            b = (b - factor[middle] * a) / factor[middle + 1]
            c = (c - factor[low] * a - factor[low + 1] * b) / factor[low + 2]
            _store(x, start + i, 1, (a, b, c))
        for i in range(0, row_starts[front + 1] - row_starts[front], 3):
            at, row = offsets[front] + (width + i) * width, rows[row_starts[front] + i]
            _store(x, row, 1, _less_three_dots(_load(x, row, 1), factor, at, width, x, start, width))

    for front in range(fronts - 1, -1, -1):
        start, width = starts[front], starts[front + 1] - starts[front]
        for i in range(0, row_starts[front + 1] - row_starts[front], 3):
            at, known = offsets[front] + (width + i) * width, _load(x, rows[row_starts[front] + i], 1)
            for j in range(width):
                x[start + j] -= _dot(_load(factor, at + j, width), known)
        for i in range(width - 3, -1, -3):
            at = offsets[front] + i * width
            top, middle, low = at + i, at + i + width, at + i + 2 * width
            a, b, c = _load(x, start + i, 1)
            c = c / factor[low + 2]
            b = (b - factor[low + 1] * c) / factor[middle + 1]
            a = (a - factor[middle] * b - factor[low] * c) / factor[top]
            _store(x, start + i, 1, (a, b, c))
            for j in range(i):
                x[start + j] -= _dot(_load(factor, at + j, width), (a, b, c))

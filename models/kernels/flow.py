"""Loops, branches and memory, for the body of a kernel. Python's own `for` and `if` act while it is compiled."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils

from herbivory.models.kernels.lanes import (
    Lanes,
    Mask,
    Value,
    broadcast,
    builder,
    precision,
    scalar_type,
    spread,
    vector_type,
    where,
)

_WHOLE, _DOUBLE = ir.IntType(64), ir.DoubleType()
Count: TypeAlias = "Whole | int"


def _whole(value: Count) -> Any:
    return value.code if isinstance(value, Whole) else _WHOLE(value)


def _operation(name: str) -> Callable[["Whole", Count], "Whole"]:
    return lambda a, b: Whole(getattr(builder(), name)(a.code, _whole(b)))


def _comparison(sign: str) -> Callable[["Whole", Count], "Whole"]:
    return lambda a, b: Whole(builder().zext(builder().icmp_signed(sign, a.code, _whole(b)), _WHOLE))


class Whole:
    """One integer for all the lanes. A truth value is 0 or 1."""

    def __init__(self, code: Any) -> None:
        self.code = code

    __add__, __sub__, __mul__ = _operation("add"), _operation("sub"), _operation("mul")
    __floordiv__, __and__ = _operation("sdiv"), _operation("and_")
    __lt__, __ge__, equals = _comparison("<"), _comparison(">="), _comparison("==")

    def at_most(self, limit: Count) -> "Whole":
        return Whole(builder().select(builder().icmp_signed("<", self.code, _whole(limit)), self.code, _whole(limit)))

    @property
    def lanes(self) -> Lanes:
        return broadcast(builder().sitofp(self.code, scalar_type()))


def any_of(mask: Mask) -> Whole:
    """Return whether the mask holds in any lane."""
    bits = builder().bitcast(mask.code, ir.IntType(precision().width))
    return Whole(builder().zext(builder().icmp_unsigned("!=", bits, bits.type(0)), _WHOLE))


def _holds(condition: Whole) -> Any:
    return builder().icmp_signed("!=", condition.code, _WHOLE(0))


@contextmanager
def when(condition: Whole) -> Iterator[None]:
    """Run the block only if the condition holds. What it works out must be stored in `Rows`, to be of use outside."""
    with builder().if_then(_holds(condition)):
        yield


@contextmanager
def steps(first: Count, end: Count, stride: int = 1) -> Iterator[Whole]:
    """Loop at run time, as `range` would, and yield the index."""
    with cgutils.for_range_slice(builder(), _whole(first), _whole(end), _WHOLE(stride), _WHOLE) as (index, _):
        yield Whole(index)


@contextmanager
def rounds() -> Iterator[tuple[Whole, Callable[[Whole], None]]]:
    """Loop without end. Yield the number of the round, and a function that leaves unless its condition holds."""
    with cgutils.for_range(builder(), _WHOLE(2**62)) as loop:

        def continue_if(condition: Whole) -> None:
            with builder().if_then(builder().not_(_holds(condition))):
                loop.do_break()

        yield Whole(loop.index), continue_if


class Rows:
    """Lanes that can be changed. A slice shares their memory."""

    def __init__(self, count: int, pointer: Any = None) -> None:
        if pointer is None:
            pointer = cgutils.alloca_once(builder(), vector_type(), size=max(count, 1))
            pointer.align = 64
        self.count, self.pointer = count, builder().bitcast(pointer, vector_type().as_pointer())

    @classmethod
    def of(cls, values: Iterable[Value]) -> "Rows":
        given = list(values)
        rows = cls(len(given))
        rows.set(given)
        return rows

    def address(self, row: Count) -> Any:
        return builder().gep(self.pointer, [_whole(row)])

    def part(self, first: Count, count: int) -> "Rows":
        """Return `count` rows from row `first` on, which share their memory with these."""
        return Rows(count, self.address(first))

    def __getitem__(self, row: Count) -> Lanes:
        return Lanes(builder().load(self.address(row), align=64))

    def __setitem__(self, row: Count, value: Value) -> None:
        builder().store(spread(value).code, self.address(row), align=64)

    def __iter__(self) -> Iterator[Lanes]:
        return iter([self[row] for row in range(self.count)])

    def set(self, values: Iterable[Value], only: Mask | None = None) -> None:
        """Assign all the rows, in every lane or `only` in some."""
        for row, value in zip(range(self.count), list(values), strict=True):
            self[row] = value if only is None else where(only, value, self[row])

    def fill(self, value: Value) -> None:
        with steps(0, self.count) as row:
            self[row] = value


class Table:
    """An array of doubles with a column for each cell."""

    def __init__(self, array: Any) -> None:
        self._data = array.data
        self.height, self.width = map(Whole, cgutils.unpack_tuple(builder(), array.shape))

    def _address(self, row: Count, column: Count) -> Any:
        return builder().gep(self._data, [(self.width * row + column).code])

    def entry(self, row: Whole, column: Count) -> Lanes:
        """Return one entry in every lane."""
        return broadcast(_resized(builder().load(self._address(row, column)), "fptrunc", scalar_type()))

    def lanes(self, row: Count, first: Whole) -> Lanes:
        """Return the entries of one row from column `first` on. The table must have a whole vector of them."""
        return Lanes(_resized(builder().load(self._vector(row, first), align=8), "fptrunc", vector_type()))

    def set_lanes(self, row: Count, first: Whole, values: Lanes) -> None:
        builder().store(_resized(values.code, "fpext", vector_type(_DOUBLE)), self._vector(row, first), align=8)

    def read_column(self, rows: Rows, column: Whole) -> None:
        """Fill every lane of `rows` from one column."""
        with steps(0, self.height) as row:
            rows[row] = self.entry(row, column.at_most(self.width - 1))

    def read(self, rows: Rows, first: Whole) -> None:
        """Fill `rows` from the columns that begin at `first`. Spare lanes repeat the last cell."""
        whole = self.width - first >= precision().width
        with steps(0, self.height) as row:
            with when(whole):
                rows[row] = self.lanes(row, first)
            with when(whole < 1), steps(0, precision().width) as lane:
                value = builder().load(self._address(row, (first + lane).at_most(self.width - 1)))
                builder().store(_resized(value, "fptrunc", scalar_type()), _lane(rows, row, lane))

    def write(self, rows: Rows, first: Whole, top: Count = 0) -> None:
        """Store `rows` in the columns that begin at `first`, from row `top` down."""
        whole = self.width - first >= precision().width
        with steps(0, rows.count) as row:
            with when(whole):
                self.set_lanes(row + top, first, rows[row])
            with when(whole < 1), steps(0, self.width - first) as lane:
                value = _resized(builder().load(_lane(rows, row, lane)), "fpext", _DOUBLE)
                builder().store(value, self._address(row + top, first + lane))

    def _vector(self, row: Count, first: Whole) -> Any:
        return builder().bitcast(self._address(row, first), vector_type(_DOUBLE).as_pointer())


def _resized(code: Any, instruction: str, to: Any) -> Any:
    return code if code.type == to else getattr(builder(), instruction)(code, to)


def _lane(rows: Rows, row: Whole, lane: Whole) -> Any:
    return builder().gep(builder().bitcast(rows.address(row), scalar_type().as_pointer()), [lane.code])


def call(address: Whole, block: Rows, task: int) -> None:
    """Run a model's compiled step on `block`."""
    shape = ir.FunctionType(ir.VoidType(), [block.pointer.type, _WHOLE])
    builder().call(builder().inttoptr(address.code, shape.as_pointer()), [block.pointer, _WHOLE(task)])

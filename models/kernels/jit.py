"""Have numba compile a body that is written on lanes, or load it from the cache."""

import hashlib
import inspect
import sys
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic, register_jitable

from herbivory.models.arrays import Floats
from herbivory.models.errors import InputError
from herbivory.models.kernels.cache import cache_folder, forget, save_source
from herbivory.models.kernels.flow import Rows, Table, Whole
from herbivory.models.kernels.lanes import writing
from herbivory.models.kernels.layout import Layout
from herbivory.models.kernels.precisions import Precision

_TABLE = numba.float64[:, ::1]
_KERNEL = numba.void(_TABLE, _TABLE, _TABLE, _TABLE, _TABLE, numba.int64[::1])
_STEP = numba.void(numba.types.CPointer(numba.float64), numba.int64)
NOTHING = np.zeros((1, 1))

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_compiled: dict[tuple[object, ...], Any] = {}


@dataclass(frozen=True)
class Stepper:
    """A model, as the kernels run it."""

    layout: Layout
    precision: Precision
    step: int
    """The address of its compiled step. Kernels call that through a pointer, and so need not be compiled for it."""
    consumer: int
    states: int
    """How many of the dimensions are states. The rest are their lags."""


@dataclass(frozen=True, eq=False)
class NoiseTables:
    """The noise of some cells, as the kernels read it. `layout` names the rows."""

    strengths: Floats
    """It has a column for each cell, or one for them all."""
    draws: Floats
    """It has a column for each run."""
    channel_length: int
    lead: int
    """The rows of a channel that come before the first generation, from which an autocorrelated series is resumed."""
    demographic: bool
    """Poisson draws take long to compile, so kernels have them only if this is set."""
    run_for_each_cell: bool


NO_NOISE = NoiseTables(NOTHING, NOTHING, 0, 0, demographic=False, run_for_each_cell=False)


@dataclass(frozen=True)
class Call:
    """What a kernel's body is handed."""

    layout: Layout
    cells: Table
    given: Table
    """Further rows for each cell."""
    out: Table
    strengths: Table
    """This and the next five are those of `NoiseTables`."""
    draws: Table
    demographic: bool
    run_for_each_cell: bool
    channel_length: Whole
    lead: Whole
    step: Whole
    consumer: Whole
    states: Whole
    counts: list[Whole]


def run(
    body: Callable[..., None],
    stepper: Stepper,
    cells: Floats,
    out: Floats,
    *counts: int,
    given: Floats = NOTHING,
    noise: NoiseTables = NO_NOISE,
    variant: tuple[object, ...] = (),
) -> None:
    """Call `body(call, *variant)` as a numba kernel, which releases the interpreter lock."""
    noise_form = noise.demographic, noise.run_for_each_cell
    key = body, stepper.layout, stepper.precision, variant, noise_form
    if key not in _compiled:
        write = partial(_write_kernel, body, stepper.layout, variant, noise_form, len(counts))
        _compile(
            key,
            body.__name__.strip("_"),
            repr(key[1:]),
            "cells, given, out, strengths, draws, wholes",
            _KERNEL,
            stepper.precision,
            write,
        )
    wholes = np.array(
        [noise.channel_length, noise.lead, stepper.step, stepper.consumer, stepper.states, *counts], np.int64
    )
    _compiled[key](cells, given, out, noise.strengths, noise.draws, wholes)


def step_address(identity: str, precision: Precision, rows: int, body: Callable[[Rows, Whole], None]) -> int:
    """Compile `body(block, task)`. Steps with the same `identity` must be the same."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> None:
        body(Rows(rows, values[0]), Whole(values[1]))

    if (identity, precision) not in _compiled:
        _compile((identity, precision), "step", identity + repr(precision), "block, task", _STEP, precision, write)
    return int(_compiled[identity, precision].address)


def _write_kernel(
    body: Callable[..., None],
    layout: Layout,
    variant: tuple[object, ...],
    noise_form: tuple[bool, bool],
    counts: int,
    context: Any,
    *site: Any,
) -> None:
    builder, signature, values = site
    *tables, wholes = (context.make_array(k)(context, builder, v) for k, v in zip(signature.args, values, strict=True))
    addresses = (builder.gep(wholes.data, [context.get_constant(numba.int64, n)]) for n in range(5 + counts))
    length, lead, step, consumer, states, *rest = (Whole(builder.load(address)) for address in addresses)
    cells, given, out, strengths, draws = map(Table, tables)
    body(
        Call(layout, cells, given, out, strengths, draws, *noise_form, length, lead, step, consumer, states, rest),
        *variant,
    )


def _compile(
    key: tuple[object, ...], kind: str, identity: str, names: str, signature: Any, precision: Precision, write: Any
) -> None:
    def generate(context: Any, builder: Any, *site: Any) -> Any:
        with writing(builder, precision):
            write(context, builder, *site)
        return context.get_dummy_value()

    def link(module: types.ModuleType) -> None:
        module.__dict__.update(lowering=(signature, generate), body=intrinsic(module.typed))

    # Only names made here reach the source, never a model's own text.
    source = f"def typed(context, {names}):\n    return lowering\n\n\ndef run({names}):\n    body({names})\n"
    _load(key, kind, identity, source, signature, link)


def compiled(function: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Compile ordinary Python on its first call, as `numba.njit(nogil=True)` would, but into our own cache.

    Every call must pass the same types, with arrays in C order. numba would not notice a change in a function that this
    one calls, so the cached code is named after all the source in the function's folder.
    """
    key = (function,)

    def link(module: types.ModuleType) -> None:
        module.__dict__.update(body=numba.njit(function, error_model="numpy"))

    @wraps(function)
    def call(*arguments: Arguments.args, **_: Arguments.kwargs) -> None:
        if key not in _compiled:
            sources = sorted(Path(inspect.getfile(function)).parent.glob("*.py"))
            identity = "".join(path.read_text("utf-8") for path in sources)
            names = ", ".join(inspect.signature(function).parameters)
            signature = numba.void(*map(numba.typeof, arguments))
            source = f"def run({names}):\n    body({names})\n"
            _load(key, function.__name__.strip("_"), identity, source, signature, link)
        _compiled[key](*arguments)

    return call


def jitable(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let a `compiled` function call this one. From Python it stays an ordinary one, which a debugger can enter."""
    register_jitable(error_model="numpy", forceinline=True)(function)
    return function


def _load(
    key: tuple[object, ...],
    kind: str,
    identity: str,
    source: str,
    signature: Any,
    link: Callable[[types.ModuleType], None],
) -> None:
    """Compile the function `run` of a small module, or load it from the cache. `link` gives the module its `body`."""
    module = types.ModuleType(f"herbivory_{kind}_{hashlib.sha256(identity.encode()).hexdigest()[:20]}")
    with _compiling():
        if key in _compiled:
            return
        path = save_source(module.__name__, source)
        exec(compile(source, path or "<kernel>", "exec"), module.__dict__)
        link(module)
        # numba's cache finds a function's globals by importing its module.
        sys.modules[module.__name__] = module
        decorator = numba.cfunc if signature is _STEP else partial(numba.njit, nogil=True, no_cfunc_wrapper=True)
        try:
            _compiled[key] = decorator(signature, cache=path is not None)(module.run)
        except Exception as error:  # A damaged cache can fail in any way that a pickle can.
            if path is None or isinstance(error, InputError):
                raise
            forget(path)
            # A full disk would only damage it again.
            _compiled[key] = decorator(signature, cache=not isinstance(error, OSError))(module.run)


@contextmanager
def _compiling() -> Iterator[None]:
    """Point numba at our cache, and keep LLVM from reordering the machine code that it makes meanwhile.

    To save registers it would finish one register's chain of operations before it starts the next, and the processor
    would then wait on each result. Both switches are global, so numba's lock keeps other compilations out.
    """
    with global_compiler_lock:
        before = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(cache_folder() or before)
        llvm.set_option("herbivory", "-enable-misched=false")
        try:
            yield
        finally:
            llvm.set_option("herbivory", "-enable-misched=true")
            numba.config.CACHE_DIR = before

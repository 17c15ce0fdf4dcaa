"""Just enough of LLVM to compile loops over blocks for the processor that runs them.

numba would do the same at three times the start-up cost, which every compute party pays.
"""

from __future__ import annotations

import ctypes
import inspect
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding, ir

from pripsep.parties.mining.shapes import LINE_WORDS

WORD = ir.IntType(64)
BLOCK = ir.VectorType(WORD, LINE_WORDS)
NUMBERS = ir.VectorType(ir.IntType(16), 4 * LINE_WORDS)

# Of two threads that built at once, one would run code that the cache did not keep alive.
_BUILDING = threading.Lock()
_AHEAD: list[Callable[..., None]] = []


class Code:
    """Writes one function. Arithmetic is that of `llvmlite.ir.IRBuilder`, as `op`."""

    def __init__(self, function: Any) -> None:
        self.op = ir.IRBuilder(function.append_basic_block())

    def load(self, array: Any, index: Any, kind: Any = BLOCK) -> Any:
        return self.op.load(self._address(array, index, kind), align=2)

    def line(self, array: Any, offset: Any) -> Any:
        """The block at so many bytes into an array."""
        return self.load(self.op.add(array, offset), WORD(0))

    def totals(self, vectors: list[Any]) -> Any:
        """A vector of each one's sum. They are halved side by side, to share the shuffles."""
        wanted, group = len(vectors), vectors[0].type.count
        while group > 1:
            pairs = zip(vectors[::2], vectors[1::2] or [None], strict=True)
            vectors = [self._fold(x, y, group) for x, y in pairs]
            group //= 2
        assert vectors[0].type.count == wanted
        return vectors[0]

    def _fold(self, x: Any, y: Any, group: int) -> Any:
        lanes = range(x.type.count * (2 if y else 1))
        masks = ([n for n in lanes if n % group * 2 // group == half] for half in (0, 1))
        picks = (ir.VectorType(ir.IntType(32), len(mask))(mask) for mask in masks)
        return self.op.add(*(self.op.shuffle_vector(x, y or x, pick) for pick in picks))

    def store(self, array: Any, index: Any, value: Any) -> None:
        self.op.store(value, self._address(array, index, value.type), align=2)

    def row(self, table: Any, index: Any, columns: int) -> list[Any]:
        first = self.op.mul(index, WORD(columns))
        return [self.load(table, self.op.add(first, WORD(c)), WORD) for c in range(columns)]

    @contextmanager
    def loop(self, count: Any, *initial: Any) -> Iterator[tuple[Any, list[Any]]]:
        """`count` rounds, at least one. The body replaces the carried values in their list."""
        op = self.op
        before, body = op.block, op.append_basic_block()
        op.branch(body)
        op.position_at_end(body)
        index, *phis = (op.phi(value.type) for value in (WORD(0), *initial))
        carried = list(phis)
        yield index, carried
        following = op.add(index, WORD(1))
        for phi, first, then in zip(
            (index, *phis), (WORD(0), *initial), (following, *carried), strict=True
        ):
            phi.add_incoming(first, before)
            phi.add_incoming(then, op.block)
        after = op.append_basic_block()
        op.cbranch(op.icmp_unsigned("<", following, count), body, after)
        op.position_at_end(after)

    def _address(self, array: Any, index: Any, kind: Any) -> Any:
        return self.op.gep(self.op.inttoptr(array, kind.as_pointer()), [index])


def compiled(write: Callable[..., None]) -> Callable[..., None]:
    """The function that `write` describes, taking integers and arrays. It checks nothing."""

    def call(*arguments: Any) -> None:
        with _BUILDING:
            function, _ = _build(write)
        function(*[a.ctypes.data if isinstance(a, np.ndarray) else a for a in arguments])

    return call


def ahead(write: Callable[..., None]) -> Callable[..., None]:
    """For a function that nearly every job needs."""
    _AHEAD.append(write)
    return write


def compile_ahead() -> None:
    """A process that forks the parties does this once for all."""
    for write in _AHEAD:
        _build(write)


@cache
def _build(write: Callable[..., None]) -> Any:
    module, count = ir.Module(), len(inspect.signature(write).parameters) - 1
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [WORD] * count), "kernel")
    write(code := Code(function), *function.args)
    code.op.ret_void()
    engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), _machine())
    engine.finalize_object()
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * count)
    # The engine owns the code, so it is kept too.
    return signature(engine.get_function_address("kernel")), engine


def _machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        cpu=binding.get_host_cpu_name(),
        features=binding.get_host_cpu_features().flatten(),
        jit=True,
    )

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

# Of two threads that built at once, one would run code that the cache did not keep alive.
_BUILDING = threading.Lock()


class Code:
    """Writes one function. Arithmetic is that of `llvmlite.ir.IRBuilder`, as `op`."""

    def __init__(self, function: Any) -> None:
        self.op = ir.IRBuilder(function.append_basic_block())

    def load(self, array: Any, index: Any, kind: Any = BLOCK) -> Any:
        return self.op.load(self._address(array, index, kind), align=8)

    def store(self, array: Any, index: Any, value: Any) -> None:
        self.op.store(value, self._address(array, index, value.type), align=8)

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
    count = len(inspect.signature(write).parameters) - 1

    @cache
    def build() -> Any:
        module = ir.Module()
        function = ir.Function(module, ir.FunctionType(ir.VoidType(), [WORD] * count), "kernel")
        write(code := Code(function), *function.args)
        code.op.ret_void()
        engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), _machine())
        engine.finalize_object()
        signature = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * count)
        # The engine owns the code, so it is kept too.
        return signature(engine.get_function_address("kernel")), engine

    def call(*arguments: Any) -> None:
        with _BUILDING:
            function, _ = build()
        function(*(a.ctypes.data if isinstance(a, np.ndarray) else a for a in arguments))

    return call


def _machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        cpu=binding.get_host_cpu_name(),
        features=binding.get_host_cpu_features().flatten(),
        jit=True,
    )

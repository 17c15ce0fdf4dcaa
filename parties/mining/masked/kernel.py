"""The dot product over packed bits, compiled by LLVM for the processor that it runs on."""

from __future__ import annotations

import ctypes
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding, ir

from pripsep.core.arrays import Ints, Words
from pripsep.parties.mining.shapes import BLOCK_WORDS


def dot_products(left: Words, right: Words, pairs: Ints) -> Words:
    """For each pair (i, j): the XOR over d of `left[i, d] & right[j, d]`, a block of words each."""
    left, right = np.ascontiguousarray(left, np.uint64), np.ascontiguousarray(right, np.uint64)
    pairs = np.ascontiguousarray(pairs, np.int64)
    depth = left.shape[1]
    # Compiled code checks nothing, so everything that it indexes is checked here.
    if not (depth and left.shape[1:] == right.shape[1:] == (depth, BLOCK_WORDS)):
        raise ValueError("operands must be blocks of equal depth")
    if pairs.shape[1:] != (2,) or not len(pairs) or pairs.min() < 0:
        raise ValueError("pairs must be a table of two indices")
    if pairs[:, 0].max() >= len(left) or pairs[:, 1].max() >= len(right):
        raise ValueError("a pair is out of range")
    out = np.empty((len(pairs), BLOCK_WORDS), np.uint64)
    _, function = _compiled()
    function(*(array.ctypes.data for array in (out, left, right, pairs)), len(pairs), depth)
    return out


def _module() -> Any:
    """Two nested loops, over pairs and over depth, with a block as one vector."""
    word = ir.IntType(64)
    block = ir.VectorType(word, BLOCK_WORDS)
    arguments = [block.as_pointer()] * 3 + [word.as_pointer(), word, word]
    module = ir.Module()
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), arguments), "dot_products")
    out, left, right, pairs, count, depth = function.args
    entry, outer, inner, store, done = (function.append_basic_block() for _ in range(5))
    code = ir.IRBuilder(entry)
    code.branch(outer)

    def counter(start_block: Any, start: Any) -> Any:
        value = code.phi(start.type)
        value.add_incoming(start, start_block)
        return value

    def repeat(index: Any, bound: Any, loop: Any, after: Any) -> None:
        following = code.add(index, word(1))
        index.add_incoming(following, code.block)
        code.cbranch(code.icmp_unsigned("<", following, bound), loop, after)

    def load(array: Any, index: Any) -> Any:
        return code.load(code.gep(array, [index]), align=8)

    code.position_at_end(outer)
    pair = counter(entry, word(0))
    i, j = (load(pairs, code.add(code.mul(pair, word(2)), word(side))) for side in (0, 1))
    x, y = code.gep(left, [code.mul(i, depth)]), code.gep(right, [code.mul(j, depth)])
    code.branch(inner)

    code.position_at_end(inner)
    d, before = counter(outer, word(0)), counter(outer, block(None))
    total = code.xor(before, code.and_(load(x, d), load(y, d)))
    before.add_incoming(total, inner)
    repeat(d, depth, inner, store)

    code.position_at_end(store)
    code.store(total, code.gep(out, [pair]), align=8)
    repeat(pair, count, outer, done)

    code.position_at_end(done)
    code.ret_void()
    return module


@cache
def _compiled() -> tuple[Any, Any]:
    """The function, and the engine that owns its code and so must outlive it."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        cpu=binding.get_host_cpu_name(),
        features=binding.get_host_cpu_features().flatten(),
        jit=True,
    )
    engine = binding.create_mcjit_compiler(binding.parse_assembly(str(_module())), machine)
    engine.finalize_object()
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4, ctypes.c_int64, ctypes.c_int64)
    return engine, signature(engine.get_function_address("dot_products"))

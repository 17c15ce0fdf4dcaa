"""The two compiled loops behind a cut: laying out its operands, and their dot product.

Compiled code checks nothing, so everything that it indexes is checked here.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pripsep.core.arrays import Ints, Words
from pripsep.parties.mining.masked.jit import BLOCK, Code, compiled
from pripsep.parties.mining.shapes import LINE_WORDS


def gather(out: Words, blocks: Words, lines: Ints, stride: int) -> None:
    """For each line (i, j): `out[line, d] = blocks[i + d·stride] ^ blocks[j + d·stride]`.

    Where j equals i, the block is copied.
    """
    lines, depth = np.ascontiguousarray(lines, np.int64), out.shape[1]
    _check_blocks(out, blocks)
    if not out.size or out.ndim != 3 or blocks.ndim != 2 or lines.shape != (len(out), 2):
        raise ValueError("each line needs two starts")
    reach = stride * (depth - 1)
    if lines.min() + min(reach, 0) < 0 or lines.max() + max(reach, 0) >= len(blocks):
        raise ValueError("a line is out of range")
    _gather(out, blocks, lines, len(lines), depth, stride)


def dot_products(left: Words, right: Words, pairs: Ints) -> Words:
    """For each pair (i, j): the XOR over d of `left[i, d] & right[j, d]`, a block of words each."""
    pairs, depth = np.ascontiguousarray(pairs, np.int64), left.shape[1]
    _check_blocks(left, right)
    if not (depth and left.shape[1:] == right.shape[1:] == (depth, LINE_WORDS)):
        raise ValueError("operands must be of equal depth")
    if pairs.shape[1:] != (2,) or not len(pairs) or pairs.min() < 0:
        raise ValueError("pairs must be a table of two indices")
    if pairs[:, 0].max() >= len(left) or pairs[:, 1].max() >= len(right):
        raise ValueError("a pair is out of range")
    out = np.empty((len(pairs), LINE_WORDS), np.uint64)
    _dot_products(out, left, right, pairs, len(pairs), depth)
    return out


def _check_blocks(*arrays: Words) -> None:
    for array in arrays:
        if (
            array.dtype != np.uint64
            or array.shape[-1] != LINE_WORDS
            or not array.flags.c_contiguous
        ):
            raise ValueError("an operand is not a contiguous array of blocks")


@compiled
def _gather(
    code: Code, out: Any, blocks: Any, lines: Any, count: Any, depth: Any, stride: Any
) -> None:
    op = code.op
    with code.loop(count) as (line, _):
        i, j = code.row(lines, line, 2)
        differ, start = op.icmp_unsigned("!=", i, j), op.mul(line, depth)
        with code.loop(depth) as (d, _):
            x, y = (code.load(blocks, op.add(at, op.mul(d, stride))) for at in (i, j))
            code.store(out, op.add(start, d), op.xor(x, op.select(differ, y, BLOCK(None))))


@compiled
def _dot_products(
    code: Code, out: Any, left: Any, right: Any, pairs: Any, count: Any, depth: Any
) -> None:
    op = code.op
    with code.loop(count) as (pair, _):
        i, j = (op.mul(index, depth) for index in code.row(pairs, pair, 2))
        with code.loop(depth, BLOCK(None)) as (d, total):
            x, y = code.load(left, op.add(i, d)), code.load(right, op.add(j, d))
            total[0] = op.xor(total[0], op.and_(x, y))
        code.store(out, pair, total[0])

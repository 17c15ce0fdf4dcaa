"""The compiled loops behind halves, cuts and tables.

Compiled code checks nothing, so everything that it indexes is checked here.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from typing import Any

import numpy as np

from pripsep.core.arrays import Ints, Numbers, Words
from pripsep.parties.mining.masked.jit import BLOCK, NUMBERS, WORD, Code, ahead, compiled
from pripsep.parties.mining.shapes import LINE_WORDS
from pripsep.parties.mining.store import Block

TILE = 4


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


def add_matrix_product(out: Numbers, left: Numbers, right: Numbers) -> None:
    """`out += left @ right.T`, modulo 2**16."""
    depth = left.shape[1]
    for array in (out, left, right):
        if array.dtype != np.uint16 or not array.flags.c_contiguous or not array.size:
            raise ValueError("an operand is not a contiguous matrix of numbers")
    if (left.shape, right.shape) != ((len(out), depth), (out.shape[1], depth)):
        raise ValueError("the matrices do not match")
    if len(left) % TILE or len(right) % TILE or depth % NUMBERS.count:
        raise ValueError("the matrices are not of whole tiles")
    tiles = (len(left) // TILE, len(right) // TILE, depth // NUMBERS.count)
    _matrix_product(out, left, right, *tiles)


class Steps:
    """For many rows of a block at once: `row = before + (bound + before)·added`.

    Rows go a whole line at a time, so each may run over into the next one's place in a list of
    terms or products, and such a list ends with a spare line.
    """

    def __init__(self, block: Block, row: Ints, before: Ints, bound: Ints, added: Ints) -> None:
        self._timelines, self._used = block.timelines, block.used
        _, places, ticks, words = self._timelines.shape
        self._table = np.empty((*row.shape, 4), np.int64)
        for column, rows in enumerate((row, before, bound, added)):
            self._table[..., column] = rows
        if not row.size or self._table.view(np.uint64).max() >= places * ticks:
            raise ValueError("a row is out of range")
        if (
            not self._timelines.flags.c_contiguous
            or words % LINE_WORDS
            or not 0 < self._used <= words
        ):
            raise ValueError("the rows are not of whole lines")
        self.words = row.size * self._used
        self._form = (self._table, row.size, self._used, words)

    def write_terms(self, out: Words, partners: tuple[tuple[int, ...], ...]) -> None:
        self._check(out)
        first, last = self._timelines[0], self._timelines[-1]
        _step_terms(out, first, last, int(0 in partners[0]), *self._form)

    def advance(self, products: Words) -> None:
        for own, timelines in zip(products, self._timelines, strict=True):
            self._check(own)
            _advance(own, timelines, *self._form)

    def _check(self, flat: Words) -> None:
        if flat.dtype != np.uint64 or flat.strides != (8,) or len(flat) < self.words + LINE_WORDS:
            raise ValueError("a list has no room for its rows")


def _check_blocks(*arrays: Words) -> None:
    for array in arrays:
        if (
            array.dtype != np.uint64
            or array.shape[-1] != LINE_WORDS
            or not array.flags.c_contiguous
        ):
            raise ValueError("an operand is not a contiguous array of blocks")


@compiled
@ahead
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
@ahead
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


@compiled
def _matrix_product(
    code: Code, out: Any, left: Any, right: Any, rows: Any, columns: Any, depth: Any
) -> None:
    op, corner = code.op, list(product(range(TILE), repeat=2))

    def places(tile: Any, stride: Any) -> list[Any]:
        return [op.mul(op.add(op.mul(tile, WORD(TILE)), WORD(n)), stride) for n in range(TILE)]

    with code.loop(rows) as (i, _), code.loop(columns) as (j, _):
        xs, ys = places(i, depth), places(j, depth)
        with code.loop(depth, *[NUMBERS(None)] * len(corner)) as (d, sums):
            x = [code.load(left, op.add(at, d), NUMBERS) for at in xs]
            y = [code.load(right, op.add(at, d), NUMBERS) for at in ys]
            sums[:] = (
                op.add(s, op.mul(x[a], y[b])) for s, (a, b) in zip(sums, corner, strict=True)
            )
        for a, start in enumerate(places(i, columns)):
            totals, at = code.totals(sums[a * TILE : (a + 1) * TILE]), op.add(start, j)
            code.store(out, at, op.add(code.load(out, at, totals.type), totals))


@contextmanager
def _each_line(code: Code, table: Any, count: Any, used: Any, words: Any) -> Iterator[list[Any]]:
    """A line's place in bytes: in the list, and in each of a step's four rows."""
    op = code.op
    lines = op.udiv(op.add(used, WORD(LINE_WORDS - 1)), WORD(LINE_WORDS))
    with code.loop(count) as (step, _):
        starts = [op.mul(step, used), *(op.mul(row, words) for row in code.row(table, step, 4))]
        with code.loop(lines) as (line, _):
            offset = op.mul(line, WORD(LINE_WORDS))
            yield [op.mul(op.add(start, offset), WORD(8)) for start in starts]


@compiled
@ahead
def _step_terms(
    code: Code,
    out: Any,
    first: Any,
    last: Any,
    own: Any,
    table: Any,
    count: Any,
    used: Any,
    words: Any,
) -> None:
    """`own` says whether the first components multiply. PS's one component is first and last."""
    op = code.op
    multiplied = op.icmp_unsigned("!=", own, WORD(0))
    with _each_line(code, table, count, used, words) as (place, _, before, bound, added):
        (x0, y0), (x1, y1) = (
            (op.xor(code.line(part, before), code.line(part, bound)), code.line(part, added))
            for part in (first, last)
        )
        partner = op.xor(y1, op.select(multiplied, y0, BLOCK(None)))
        code.store(op.add(out, place), WORD(0), op.xor(op.and_(x0, partner), op.and_(x1, y0)))


@compiled
@ahead
def _advance(
    code: Code, products: Any, timelines: Any, table: Any, count: Any, used: Any, words: Any
) -> None:
    op = code.op
    with _each_line(code, table, count, used, words) as (place, row, before, _, _):
        sides = code.line(products, place), code.line(timelines, before)
        code.store(op.add(timelines, row), WORD(0), op.xor(*sides))

"""The compiled loops behind a count: full adders, and the transposition of bits.

Compiled code checks nothing, so everything that it indexes is checked here.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pripsep.core.arrays import Words, round_up
from pripsep.parties.mining.masked.jit import WORD, Code, ahead, compiled
from pripsep.parties.mining.masked.kernel import check_flat, term
from pripsep.parties.mining.scheme import Shares


def carry_terms(out: Words, thirds: Shares, multiplies_firsts: bool) -> None:
    """For x, y and z one after another in each component, the terms of (x + z)·(y + z)."""
    check_flat(out)
    check_flat(*thirds, size=3 * out.size)
    _carry_terms(out, thirds[0], thirds[-1], multiplies_firsts, out.size)


def add_up(sums: Shares, carries: Shares, thirds: Shares, products: Shares) -> None:
    """sum = x + y + z, and carry = (x + z)·(y + z) + z."""
    for own in zip(sums, carries, products, thirds, strict=True):
        check_flat(*own[:3], size=own[0].size)
        check_flat(own[3], size=3 * own[0].size)
        _add_up(*own, own[0].size)


def lanes_to_rows(rows: Words) -> Words:
    """Transpose bits: `[part, row, candidate]` becomes `[part, row × lane]` over packed candidates.

    With w words in a new row, candidate c is bit c // w of word c % w.
    """
    parts, count, candidates = rows.shape
    width = round_up(candidates, 64) // 64
    squares = np.empty((parts, count, 64 * width), np.uint64)
    squares[..., :candidates], squares[..., candidates:] = rows, 0
    if squares.size:
        _transpose(squares, parts * count, width)
    return squares.reshape(parts, count * 64, width)


@compiled
@ahead
def _carry_terms(code: Code, out: Any, first: Any, last: Any, firsts: Any, size: Any) -> None:
    op = code.op
    for lanes in code.lanes(size):
        x, y, z = (
            [lanes.load(part, op.mul(size, WORD(n))) for part in (first, last)] for n in range(3)
        )
        left, right = (list(map(op.xor, side, z)) for side in (x, y))
        lanes.store(out, WORD(0), term(code, left, right, firsts))


@compiled
@ahead
def _add_up(code: Code, sums: Any, carries: Any, products: Any, thirds: Any, size: Any) -> None:
    op = code.op
    for lanes in code.lanes(size):
        x, y, z = (lanes.load(thirds, op.mul(size, WORD(n))) for n in range(3))
        lanes.store(sums, WORD(0), op.xor(op.xor(x, y), z))
        lanes.store(carries, WORD(0), op.xor(lanes.load(products, WORD(0)), z))


@compiled
@ahead
def _transpose(code: Code, squares: Any, count: Any, width: Any) -> None:
    """Six times, each pair of rows swaps half its bits."""
    op = code.op
    with code.loop(count) as (square, _), code.loop(WORD(6), WORD(2**32 - 1)) as (stage, mask):
        shift = op.lshr(WORD(32), stage)
        run, shifts, masks = op.mul(shift, width), code.spread(shift), code.spread(mask[0])
        with code.loop(op.shl(WORD(1), stage)) as (pair, _):
            first = op.add(op.mul(square, op.mul(width, WORD(64))), op.mul(pair, op.add(run, run)))
            second = op.add(first, run)
            for lanes in code.lanes(run):
                low, high = lanes.load(squares, first), lanes.load(squares, second)
                swapped = op.and_(op.xor(op.lshr(low, shifts), high), masks)
                lanes.store(squares, first, op.xor(low, op.shl(swapped, shifts)))
                lanes.store(squares, second, op.xor(high, swapped))
        mask[0] = op.xor(mask[0], op.shl(mask[0], op.lshr(shift, WORD(1))))

"""A site's events as the tables of bits that it deals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pripsep.core.arrays import Ints, Words
from pripsep.parties.mining import shapes
from pripsep.protos.mining_pb2 import TimelineShape


def bit_table(lines: int, words: int, line: Ints, row: Ints) -> Words:
    """With a one at each (line, row)."""
    bits = np.zeros(lines * words, np.uint64)
    np.bitwise_or.at(bits, line * words + (row >> 6), np.uint64(1) << (row & 63).astype(np.uint64))
    return bits.reshape(lines, words)


def digit_planes(numbers: Words, digits: int) -> Words:
    """`[digit, ..., word]`, from numbers whose last axis is the rows."""
    planes = [(numbers >> np.uint64(digit)).astype(np.uint8) & 1 for digit in range(digits)]
    return np.packbits(planes, axis=-1, bitorder="little").view(np.uint64)


@dataclass(frozen=True, repr=False)
class Placed:
    """Events in order of row, each with its item's number, its slot and its time's code."""

    row: Ints
    item: Ints
    slot: Ints
    code: Words

    def table(self, shape: TimelineShape, start: int, stop: int) -> Words:
        """The lines of a TimelineShare, for the customers in these words."""
        some = slice(*np.searchsorted(self.row, [64 * start, 64 * stop]))
        row, slot, words = self.row[some] - 64 * start, self.slot[some], stop - start
        line = (shape.digits + self.item[some]) * shape.ticks + slot
        table = bit_table(shapes.lines_of(shape) * shape.ticks, words, line, row)
        lines = table.reshape(-1, shape.ticks, words)
        if shape.digits:
            codes = np.zeros((shape.ticks, 64 * words), np.uint64)
            codes[slot, row] = self.code[some]
            lines[: shape.digits] = digit_planes(codes, shape.digits)
        items, sides = np.split(lines[shape.digits :], [shape.items])
        for number, item in enumerate(items):
            for digit in range(len(sides) // 2):
                sides[2 * digit + (number >> digit & 1)] |= item
        return table

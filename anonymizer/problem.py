"""What every algorithm is given, and what makes a class fit to release."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from pripsep.anonymizer.forest import Forest
from pripsep.anonymizer.jit import Small, kernel
from pripsep.core.arrays import Floats, Ints

# So that a distance which someone else adds up in another order is within t too.
MARGIN = 1e-9


class Demands(NamedTuple):
    """The arrays have a line for each sensitive column, and none if there is neither l nor t."""

    k: int
    diversity: int
    closeness: float
    secrets: Small
    """Each row's value, numbered in ascending order if the column is `ordered`."""
    ordered: npt.NDArray[np.bool_]
    counts: Ints
    """Of distinct values."""
    below: Floats
    """`below[column, v]` is the whole table's share of rows with a value under v."""
    area: Floats
    """`area[column, v]` is the sum of `below[column, 1 : v + 1]`."""


class Problem(NamedTuple):
    forest: Forest
    leaves: Small
    """`[column, row]`."""
    demands: Demands

    def part(self, rows: Ints) -> Problem:
        secrets = self.demands.secrets.take(rows, axis=1)
        return Problem(
            self.forest, self.leaves.take(rows, axis=1), self.demands._replace(secrets=secrets)
        )


def demands(
    k: int, diversity: int, closeness: float, secrets: Small, ordered: list[bool]
) -> Demands:
    counts = secrets.max(axis=1).astype(np.int64) + 1
    below = np.zeros((len(secrets), counts.max(initial=0) + 1))
    for line, values in zip(below, secrets, strict=True):
        line[1:] = np.cumsum(np.bincount(values, minlength=len(line) - 1)) / len(values)
    closeness = closeness - MARGIN if closeness else 2.0
    flags = np.array(ordered, np.bool_)
    return Demands(k, diversity, closeness, secrets, flags, counts, below, below.cumsum(axis=1))


@kernel
def shortfall(demands: Demands, rows: Small) -> float:
    """How far these rows are from l and t, as a class. Zero if they meet both."""
    total = 0.0
    for column in range(len(demands.secrets)):
        values = _tally(demands.secrets[column], rows, demands.counts[column])
        below, area, count = demands.below[column], demands.area[column], demands.counts[column]
        distinct, distance, start, last = 0, 0.0, 0, 0
        while start < len(rows):
            value, stop = values[start], start
            while stop < len(rows) and values[stop] == value:
                stop += 1
            if demands.ordered[column]:
                distance += _gap(below, area, last, value, start / len(rows))
            else:
                distance += max(0.0, (stop - start) / len(rows) - below[value + 1] + below[value])
            distinct, start, last = distinct + 1, stop, value
        if demands.ordered[column]:
            distance = (distance + _gap(below, area, last, count, 1.0)) / max(1, count - 1)
        total += max(0, demands.diversity - distinct) + max(0.0, distance - demands.closeness)
    return total


@kernel
def _tally(secrets: Small, rows: Small, count: int) -> Small:
    """The rows' values in order: by insertion if they are few, and otherwise by counting."""
    values = np.empty(len(rows), np.int32)
    if len(rows) ** 2 < 8 * count + 64:
        for filled in range(len(rows)):
            value, place = secrets[rows[filled]], filled
            while place and values[place - 1] > value:
                values[place] = values[place - 1]
                place -= 1
            values[place] = value
        return values
    tallies, filled = np.zeros(count, np.int32), 0
    for row in rows:
        tallies[secrets[row]] += 1
    for value in range(count):
        values[filled : filled + tallies[value]] = value
        filled += tallies[value]
    return values


@kernel
def _gap(below: Floats, area: Floats, start: int, stop: int, share: float) -> float:
    """The sum over values from start to stop of |share − the table's share up to that value|."""
    low, high = start, stop
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if below[middle + 1] < share else (low, middle)
    gap: float = share * (2 * low - start - stop) + area[start] + area[stop] - 2 * area[low]
    return gap

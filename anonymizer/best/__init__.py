"""The default algorithm: blocks of similar rows, a first answer in each, and then annealing."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pripsep.anonymizer.best.annealing import anneal, nearest_rows
from pripsep.anonymizer.best.lattice import cheapest_levels_first
from pripsep.anonymizer.best.space import lay_out
from pripsep.anonymizer.best.splitting import best_cut, split_all
from pripsep.anonymizer.forest import equal_rows, lift
from pripsep.anonymizer.gkaa import gkaa
from pripsep.anonymizer.problem import Problem, shortfall
from pripsep.anonymizer.team import Team
from pripsep.core.arrays import Ints

# Effort is counted in steps and never in seconds, so the answer is the same on any machine.
PAIRS = 2_000_000_000
"""Of rows compared in the search for neighbours, over all blocks."""
BLOCK_ROWS = (2_000, 24_000)
TRIES_FOR_A_ROW = 600
MOST_TRIES = 120_000_000
HEATS = (*np.geomspace(0.12, 0.015, 9).tolist(), 0.0)
"""As shares of a class's mean cost."""
SAMPLE_ROWS = 2_000


def best(problem: Problem, workers: int) -> Ints:
    count, k = problem.leaves.shape[1], problem.demands.k
    most = max(int(np.clip(PAIRS // count, *BLOCK_ROWS)), 40 * k)
    tries = min(TRIES_FOR_A_ROW, MOST_TRIES / count)
    labels = np.empty(count, np.int64)

    def solve(rows: Ints) -> None:
        labels[rows] = rows[_solve_block(problem.part(rows), int(tries * len(rows)))]

    pool = ThreadPoolExecutor(workers)
    try:
        list(pool.map(solve, _blocks(problem, np.arange(count), most)))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return labels


def _blocks(problem: Problem, rows: Ints, most: int) -> Iterator[Ints]:
    """Each meets l and t as a whole, so that its classes can be made to."""
    halves = _halves(problem, rows) if len(rows) > most else None
    if halves is None:
        yield rows
        return
    for half in halves:
        yield from _blocks(problem, half, most)


def _halves(problem: Problem, rows: Ints) -> tuple[Ints, Ints] | None:
    demands = problem.demands

    def fit(half: Ints) -> bool:
        large = len(half) >= max(demands.k, len(rows) // 8)
        return large and not shortfall(demands, half.astype(np.int32))

    sample = problem.part(rows[:: max(1, len(rows) // SAMPLE_ROWS)])
    order = np.arange(sample.leaves.shape[1], dtype=np.int32)
    column, cut = best_cut(lay_out(sample), sample.demands._replace(k=1), order, len(order) // 5)
    before = problem.leaves[column, rows] < sample.leaves[column, order[cut]]
    if cut and fit(rows[before]) and fit(rows[~before]):
        return rows[before], rows[~before]
    # No column will do. The rows of each sensitive value are dealt evenly instead.
    ordered = rows[np.lexsort([*problem.leaves[::-1, rows], *demands.secrets[:, rows]])]
    first, second = (
        (ordered[::2], ordered[1::2]) if len(demands.secrets) else np.array_split(ordered, 2)
    )
    return (first, second) if fit(first) and fit(second) else None


def _solve_block(problem: Problem, tries: int) -> Ints:
    forest, leaves, demands = problem
    space, size_only = lay_out(problem), demands._replace(secrets=demands.secrets[:0])
    labels = split_all(space, size_only, cheapest_levels_first(problem))
    labels = split_all(space, demands, gkaa(problem, labels, Team()))
    costs = forest.cost[lift(forest, leaves, labels)].sum(axis=0)
    lowest, kept = int(costs[labels].sum()), labels
    if not lowest or len(costs) == 1:
        return kept
    # A row with many equals needs no partner, though another may still borrow it.
    equal = equal_rows(leaves)
    movers = np.flatnonzero((np.bincount(equal)[equal] < 2 * demands.k) | (costs[labels] > 0))
    near = nearest_rows(forest, leaves, own := movers.astype(np.int32))
    scale = lowest / np.count_nonzero(costs)
    for seed, heat in enumerate(HEATS, 1):
        labels, cost = anneal(
            space, demands, own, near, labels, tries // len(HEATS), heat * scale, seed
        )
        labels = split_all(space, demands, labels)
        if cost < lowest:
            lowest, kept = cost, labels
    return kept

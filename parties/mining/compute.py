"""The program of NC1, NC2 and PS. None of them ever holds a bit in the clear."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial

import numpy as np
from google.protobuf.message import Message

from pripsep.core.arrays import Ints
from pripsep.core.errors import ProtocolError
from pripsep.core.wire.agreement import digest_of, first_dissenter, tell
from pripsep.core.wire.context import Context
from pripsep.core.wire.roles import COMPUTE, MINER, NCS, PS, role_of
from pripsep.parties.mining import gaps, merging, shapes, timing
from pripsep.parties.mining.lineup import Lineup
from pripsep.parties.mining.plan import Holds, Places, Plan
from pripsep.parties.mining.scheme import Computer, Counter, Shares
from pripsep.parties.mining.store import Block, Shelf, Store
from pripsep.protos import mining_pb2 as steps

# Copies of a site's table that merging holds at once.
MERGING_COPIES = 6


def run_compute(
    context: Context, computer_type: type[Computer], memory: int, shelf: Callable[[], Shelf]
) -> None:
    memory = min(memory, context.job.memory_limit)
    lineup = Lineup(context, memory) if context.name == PS else None
    table = lineup.shape if lineup else shapes.receive_table_shape(context)
    computer = computer_type(context, table.words)

    presence = _pooled(computer, steps.PresenceShare, table.slots, computer.words)
    verdicts = [computer.count_items(batch) for _, batch in presence]
    if lineup:
        lineup.name_frequent_items(verdicts)
    if not context.receive(MINER, steps.TimelineShape).items:
        return
    merging.open_longest_history(computer)
    shape = context.receive(MINER, steps.TimelineShape)
    fits = 0 < shape.items <= table.slots and 2 <= shape.ticks <= shapes.MAX_TICKS
    if not fits or shape.digits > timing.DIGITS[-1]:
        raise ProtocolError(MINER, "its TimelineShape is out of range")
    widths = [stop - start for start, stop in shapes.blocks(context.job, shape, computer.words)]
    with closing(Store(len(computer.ones), shape.ticks, widths, memory, shelf)) as store:
        _Search(computer, store, shape).run()


def _pooled(
    computer: Computer, step: type[Message], lines: int, words: int
) -> Iterator[tuple[int, Shares]]:
    """The OR of all sites' tables, a batch of lines at a time, with each batch's first line."""
    first, *others = computer.context.sites
    for start, stop in shapes.batches(lines, words):
        size = (stop - start) * words
        union = computer.take(first, step, size)
        for site in others:
            union = computer.or_(union, computer.take(site, step, size))
        yield start, union.reshape(len(union), stop - start, words)


class _Search:
    def __init__(self, computer: Computer, store: Store, shape: steps.TimelineShape) -> None:
        self._computer, self._store, self._shape = computer, store, shape
        self._gap = computer.context.job.mining.max_gap
        self._expired: list[Shares] = []

    def run(self) -> None:
        context, shape = self._computer.context, self._shape
        self._take_timelines()
        places = Places(shape.items, Holds.ITEMSET if self._gap else self._computer.after_cut)
        kept = sum(expired[0].size for expired in self._expired)
        while (message := context.receive_list(MINER, steps.LevelPlan)).itemsets or message.cuts:
            candidates = (len(message.itemsets) + len(message.cuts)) // 2
            self._store.reserve(max(message.places, 1), candidates, kept)
            plan = places.admit(message)
            _agree_on_plan(context, message)
            counters: dict[tuple[bool, int], Counter] = {}
            for index, block in enumerate(self._store.blocks()):
                self._extend(block, plan, index)
                self._count(block, plan.itemsets, False, counters)
                self._count(block, plan.cuts, True, counters)

    def _take_timelines(self) -> None:
        """Also tells the miner whether enough customers ever have two frequent items at one tick.

        If not, no itemset is frequent, and the dearest candidates of all need no count. Two item
        numbers differ exactly when some binary digit is clear in one and set in the other.
        """
        computer, shape = self._computer, self._shape
        table = shapes.lines_of(shape) * shape.ticks * self._store.widths[0]
        self._store.reserve(1 + shape.items, 0, table * (MERGING_COPIES if shape.digits else 1))
        simultaneous = computer.counter(1)
        for block in self._store.blocks():
            ends = [shape.digits, shape.digits + shape.items]
            times, items, digits = np.split(self._joint_table(block.words), ends, axis=1)
            # The empty pattern has always happened.
            block.timelines[:, 0] = computer.ones[:, None, None]
            block.timelines[:, 1 : 1 + shape.items] = items
            if self._gap and shape.digits:
                self._expired.append(gaps.expired_among(computer, times, self._gap))
            elif self._gap:
                self._expired.append(gaps.expired_on_grid(computer, shape.ticks, self._gap))
            if shape.items > 1:
                differ = computer.and_(digits[:, ::2], digits[:, 1::2])
                lines = differ.reshape(len(differ), 1, differ.shape[1] * shape.ticks, block.words)
                simultaneous.add(computer.any_tick(lines))
        if shape.items > 1:
            simultaneous.open(verdict_only=True)

    def _joint_table(self, words: int) -> Shares:
        computer, shape = self._computer, self._shape
        parts, lines = len(computer.ones), shapes.lines_of(shape) * shape.ticks
        form = (parts, lines // shape.ticks, shape.ticks, words)
        if shape.digits:
            dealt = (
                computer.take(s, steps.TimelineShare, lines * words) for s in computer.context.sites
            )
            return merging.merge(computer, (table.reshape(form) for table in dealt), shape.digits)
        joint = np.empty((parts, lines, words), np.uint64)
        for start, batch in _pooled(computer, steps.TimelineShare, lines, words):
            joint[:, start : start + batch.shape[1]] = batch
        return joint.reshape(form)

    def _extend(self, block: Block, plan: Plan, index: int) -> None:
        computer = self._computer
        # An itemset is stored at an earlier level than any larger one that is built on it.
        for start, stop in shapes.batches(len(plan.new_itemsets), block.ticks * block.words):
            rows = plan.new_itemsets[start:stop]
            block.timelines[:, rows[:, 0]] = computer.together(block, rows[:, 1:])
        if self._gap:
            after = partial(gaps.within_gap, computer, self._expired[index])
            computer.grow_by(block, plan.new_halves, after)
        elif len(plan.new_halves):
            computer.grow(block, plan.new_halves)

    def _count(
        self, block: Block, pairs: Ints, cut: bool, counters: dict[tuple[bool, int], Counter]
    ) -> None:
        """Each batch of candidates has one counter over all blocks, opened after the last."""
        computer = self._computer
        dotted = cut and computer.after_cut == Holds.SUFFIX and not self._gap
        each = shapes.LINE_WORDS if dotted else self._store.widths[0]
        for first, last in shapes.batches(len(pairs), each):
            counter = counters.setdefault((cut, first), computer.counter(last - first))
            (computer.add_cuts if dotted else computer.add_meetings)(
                block, pairs[first:last], counter
            )
            if block.is_last:
                counters.pop((cut, first)).open()


def _agree_on_plan(context: Context, plan: steps.LevelPlan) -> None:
    """Different plans would mix unrelated shares. PS opens nothing, so it need not wait.

    Every rank answers to the first NCs too, since they open what all have counted.
    """
    tell(
        context,
        dict.fromkeys([*NCS, *map(context.peer, NCS)]),
        steps.PlanDigest,
        digest := digest_of(plan),
    )
    if role_of(context.name) in NCS:
        context.rounds += 1
        peers = map(context.peer, COMPUTE) if context.rank else context.all_ranks(COMPUTE)
        if other := first_dissenter(context, peers, steps.PlanDigest, digest):
            raise ProtocolError(MINER, f"it gave {other} and {context.name} different plans")

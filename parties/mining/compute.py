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
from pripsep.parties.mining import gaps, groups, merging, shapes, timing
from pripsep.parties.mining.lineup import Lineup
from pripsep.parties.mining.plan import Holds, Places
from pripsep.parties.mining.scheme import Computer, Counter, Grouped, Shares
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
    above = merging.open_longest_history(computer)
    shape = context.receive(MINER, steps.TimelineShape)
    fits = 0 < shape.items <= table.slots and 2 <= shape.ticks <= shapes.MAX_TICKS
    if not fits or shape.digits > timing.DIGITS[-1] or shape.longest not in shapes.LENGTHS:
        raise ProtocolError(MINER, "its TimelineShape is out of range")
    tried = groups.attempted(context.job, table.words, shape.longest)
    if grouped := tried and computer.regroup(above, shape):
        shape = groups.merged_shape(shape)
    else:
        blocks = shapes.blocks(context.job, shape, computer.words)
        forms = [(shape.ticks, stop - start) for start, stop in blocks]
        grouped = Grouped(forms, (_joint_table(computer, shape, w) for _, w in forms), 0)
    # In revision 0, gates on itemsets cover whole lines.
    padding = 1 if computer.revision else shapes.LINE_WORDS
    with closing(Store(len(computer.ones), grouped.forms, memory, shelf, padding)) as store:
        search = _Search(computer, store, shape)
        search.take_timelines(grouped)
        del grouped
        search.run()


def _joint_table(computer: Computer, shape: steps.TimelineShape, words: int) -> Shares:
    parts, lines = len(computer.ones), shapes.lines_of(shape) * shape.ticks
    form = (parts, lines // shape.ticks, shape.ticks, words)
    if shape.digits:
        dealt = (
            computer.take(s, steps.TimelineShare, lines * words) for s in computer.context.sites
        )
        return merging.merge(computer, ([table.reshape(form)] for table in dealt), shape.digits)[0]
    joint = np.empty((parts, lines, words), np.uint64)
    for start, batch in _pooled(computer, steps.TimelineShare, lines, words):
        joint[:, start : start + batch.shape[1]] = batch
    return joint.reshape(form)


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
        places = Places(shape.items, Holds.ITEMSET if self._gap else self._computer.after_cut)
        kept, level = sum(expired[0].size for expired in self._expired), 1
        while (message := context.receive_list(MINER, steps.LevelPlan)).itemsets or message.cuts:
            candidates = (len(message.itemsets) + len(message.cuts)) // 2
            self._store.reserve(max(message.places, 1), candidates, kept)
            plan = places.admit(message)
            _agree_on_plan(context, message)
            counters: dict[bool, dict[range, Counter]] = {}
            level += 1
            fewest = 2 if places.simultaneous else level
            for blocks in self._store.visits(context.job.memory_limit, plan.read, plan.written):
                # A history with fewer times than a candidate has steps cannot support it.
                long = [b for b in blocks if b.is_last or b.ticks >= fewest]
                for block in blocks:
                    self._store_itemsets(block, plan.new_itemsets)
                    self._count(block, plan.itemsets, False, counters)
                self._grow(long, plan.new_halves)
                for block in long:
                    self._count(block, plan.cuts, True, counters)

    def take_timelines(self, grouped: Grouped) -> None:
        """Also tells the miner whether enough customers ever have two frequent items at one tick.

        If not, no itemset is frequent, and the dearest candidates of all need no count. Two item
        numbers differ exactly when some binary digit is clear in one and set in the other.
        """
        computer, shape = self._computer, self._shape
        table = shapes.lines_of(shape) * max(ticks * words for ticks, words in grouped.forms)
        working = 2 * grouped.held + table * (MERGING_COPIES if shape.digits else 1)
        self._store.reserve(1 + shape.items, 0, working)
        simultaneous = computer.counter(1)
        blocks = self._store.blocks(read=np.arange(0), written=np.arange(1 + shape.items))
        for block, joint in zip(blocks, grouped.tables, strict=True):
            ends, words = [shape.digits, shape.digits + shape.items], block.used
            times, items, digits = np.split(joint, ends, axis=1)
            # The empty pattern has always happened.
            block.timelines[:, 0] = computer.ones[:, None, None]
            block.timelines[:, 1 : 1 + shape.items, :, :words] = items
            block.timelines[:, 1 : 1 + shape.items, :, words:] = 0
            if self._gap and shape.digits:
                expired = gaps.expired_among(computer, times, self._gap)
                self._expired.append(np.pad(expired, [(0, 0)] * 3 + [(0, block.words - words)]))
            elif self._gap:
                self._expired.append(gaps.expired_on_grid(computer, block.ticks, self._gap))
            if shape.items > 1:
                differ = computer.and_(digits[:, ::2], digits[:, 1::2])
                lines = differ.reshape(len(differ), 1, differ.shape[1] * block.ticks, words)
                simultaneous.add(computer.any_tick(lines))
        if shape.items > 1:
            simultaneous.open(verdict_only=True)

    def _store_itemsets(self, block: Block, itemsets: Ints) -> None:
        """An itemset is stored at an earlier level than any larger one that is built on it."""
        for start, stop in shapes.batches(len(itemsets), block.ticks * block.words):
            rows = itemsets[start:stop]
            block.timelines[:, rows[:, 0]] = self._computer.together(block, rows[:, 1:])

    def _grow(self, blocks: list[Block], halves: Ints) -> None:
        computer = self._computer
        if self._gap:
            for block in blocks:
                after = partial(gaps.within_gap, computer, self._expired[block.number])
                computer.grow_by(block, halves, after)
        elif blocks and len(halves):
            computer.grow(blocks, halves)

    def _count(
        self, block: Block, pairs: Ints, cut: bool, counters: dict[bool, dict[range, Counter]]
    ) -> None:
        """Each batch of candidates has one counter over all blocks, opened after the last."""
        computer = self._computer
        dotted = cut and computer.after_cut == Holds.SUFFIX and not self._gap
        each = shapes.LINE_WORDS if dotted else self._store.widest
        if cut not in counters:
            ranges = (range(*batch) for batch in shapes.batches(len(pairs), each))
            counters[cut] = {some: computer.counter(len(some)) for some in ranges}
        own = counters[cut]
        counted = dotted and own and computer.add_table(block, pairs, own)
        for some in list(own):
            if not counted:
                add = computer.add_cuts if dotted else computer.add_meetings
                add(block, pairs[some.start : some.stop], own[some])
            if block.is_last:
                own.pop(some).open()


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

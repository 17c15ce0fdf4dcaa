"""The program of NC1, NC2 and PS. None of them ever holds a bit in the clear."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from google.protobuf.message import Message

from pripsep.core.errors import ProtocolError
from pripsep.core.wire.agreement import digest_of, first_dissenter, tell
from pripsep.core.wire.context import Context
from pripsep.core.wire.roles import COMPUTE, MINER, NCS, PS
from pripsep.parties.mining import shapes
from pripsep.parties.mining.lineup import Lineup
from pripsep.parties.mining.plan import Places, Plan
from pripsep.parties.mining.scheme import Computer, Shares
from pripsep.parties.mining.store import Store
from pripsep.protos import mining_pb2 as steps


def run_compute(context: Context, computer_type: type[Computer], memory: int) -> None:
    memory = min(memory, context.job.memory_limit)
    lineup = Lineup(context, memory) if context.name == PS else None
    table = lineup.shape if lineup else shapes.receive_table_shape(context)
    computer = computer_type(context, table.words)

    presence = _pooled(computer, steps.PresenceShare, table.slots)
    verdicts = [computer.count_items(batch) for _, batch in presence]
    if lineup and lineup.name_frequent_items(verdicts) and context.job.mining.max_length != 1:
        lineup.merge_ticks()

    shape = context.receive(MINER, steps.TimelineShape)
    if not shape.items:
        return
    if shape.items > table.slots or not 2 <= shape.ticks <= shapes.MAX_TICKS:
        raise ProtocolError(MINER, "its TimelineShape is out of range")
    store = Store(computer.ones, shape.ticks, table.words, memory, shape.items)
    _take_timelines(computer, store, shape.items)
    if shape.items > 1:
        _test_simultaneity(computer, shape.items, shape.ticks)

    places = Places(shape.items, computer.after_cut)
    while (message := context.receive_list(MINER, steps.LevelPlan)).itemsets or message.cuts:
        store.reserve(message.places, (len(message.itemsets) + len(message.cuts)) // 2)
        plan = places.admit(message)
        _agree_on_plan(context, message)
        _run_level(computer, store, plan)


def _agree_on_plan(context: Context, plan: steps.LevelPlan) -> None:
    """Different plans would mix unrelated shares. PS opens nothing, so it need not wait."""
    tell(context, NCS, steps.PlanDigest, digest := digest_of(plan))
    if context.name in NCS:
        context.rounds += 1
        if other := first_dissenter(context, COMPUTE, steps.PlanDigest, digest):
            raise ProtocolError(MINER, f"it gave {other} and {context.name} different plans")


def _pooled(computer: Computer, step: type[Message], lines: int) -> Iterator[tuple[int, Shares]]:
    """The OR of all sites' tables, a batch of lines at a time, with each batch's first line."""
    first, *others = computer.context.sites
    for start, stop in shapes.batches(lines, computer.words):
        size = (stop - start) * computer.words
        union = computer.take(first, step, size)
        for site in others:
            union = computer.or_(union, computer.take(site, step, size))
        yield start, union.reshape(len(union), stop - start, computer.words)


def _take_timelines(computer: Computer, store: Store, items: int) -> None:
    parts, capacity, ticks, words = store.timelines.shape
    lines = store.timelines.reshape(parts, capacity * ticks, words)[:, ticks:]
    for start, batch in _pooled(computer, steps.TimelineShare, items * ticks):
        lines[:, start : start + batch.shape[1]] = batch


def _test_simultaneity(computer: Computer, items: int, ticks: int) -> None:
    """Tell the miner whether enough customers ever have two frequent items at one tick.

    If not, no itemset is frequent, and the dearest candidates of all need no count.
    Two item numbers differ exactly when some binary digit is clear in one and set in the other.
    """
    found = None
    for _ in range(shapes.digits(items)):
        pair = [batch for _, batch in _pooled(computer, steps.DigitShare, 2 * ticks)]
        differ = computer.and_(*np.split(np.concatenate(pair, axis=1), 2, axis=1))
        found = differ if found is None else computer.or_(found, differ)
    assert found is not None
    computer.count(computer.any_tick(found[:, None]), verdict_only=True)


def _run_level(computer: Computer, store: Store, plan: Plan) -> None:
    size = store.ticks * store.words

    # An itemset is stored at an earlier level than any larger one that is built on it.
    for start, stop in shapes.batches(len(plan.new_itemsets), size):
        rows = plan.new_itemsets[start:stop]
        store.timelines[:, rows[:, 0]] = computer.together(store, rows[:, 1:])
    if len(plan.new_halves):
        computer.grow(store, plan.new_halves)

    computer.count_together(store, plan.itemsets)
    computer.count_cuts(store, plan.cuts)

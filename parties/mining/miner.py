"""The miner's program: Apriori, level by level, with the counting done by others."""

from __future__ import annotations

import numpy as np
from google.protobuf.message import Message

from pripsep.core.arrays import Ints
from pripsep.core.errors import InputError, ProtocolError
from pripsep.core.wire.context import Context
from pripsep.core.wire.pieces import pieces
from pripsep.core.wire.roles import COMPUTE, PS
from pripsep.parties.mining import shapes, timing
from pripsep.parties.mining.disguise import ITEM_WORDS, Disguise
from pripsep.parties.mining.patterns import Candidates, Pattern, single
from pripsep.parties.mining.planner import Planner
from pripsep.parties.mining.scheme import Circle, Reader
from pripsep.parties.mining.threshold import min_count
from pripsep.protos import mining_pb2 as steps
from pripsep.protos.jobs_pb2 import JobEvent, Progress

CANDIDATE_BYTES = 1000


def run_miner(
    context: Context,
    reader: type[Reader],
    planner: type[Planner],
    memory: int,
    site_key: bytes | None,
) -> None:
    """`site_key` is given only by the two-worlds test, whose pairs of runs need equal fakes."""
    miner = _Miner(context, reader, site_key or context.fresh_key("site key"))
    items = miner.find_items()
    if items and context.job.mining.max_length != 1:
        miner.search(planner(len(items)), miner.agree_on_times(len(items)), memory)
    else:
        miner.tell_compute(steps.TimelineShape())
    miner.publish(items)


class _Miner:
    def __init__(self, context: Context, reader: type[Reader], site_key: bytes) -> None:
        self.context, self.task = context, context.job.mining
        context.send_key(context.sites, steps.SiteKey, site_key)
        self.disguise = Disguise(site_key, context.sites)

        total = context.receive(PS, steps.CustomerRows).total
        self.table = shapes.receive_table_shape(context)
        fakes = len(self.disguise.fakes("customers"))
        customers = total - fakes
        if not 0 <= customers <= 64 * self.table.words:
            raise ProtocolError(PS, "its total of customers is impossible")
        threshold = min_count(self.task, customers)
        self.circle = Circle(site_key, customers, threshold, self.table.words, fakes)
        self.reader = reader(context, self.circle)
        self.supports: dict[Pattern, int] = {}

    def find_items(self) -> list[str]:
        """The names of the frequent items. An item's number is its index in this list."""
        context = self.context
        self._report(1, self.table.slots)
        supports = self.reader.item_supports(self.table.slots)
        slots = np.flatnonzero(supports >= self.circle.min_count)
        context.send_list([PS], steps.FrequentItems(slots=slots.tolist()))
        names = context.receive_bits(PS, steps.ItemNames, len(slots) * ITEM_WORDS)
        names = names.reshape(-1, ITEM_WORDS)

        # Numbered by ciphertext, so that a number says nothing of a name or a support.
        order = np.argsort(names[:, 0])
        context.send_list(context.sites, steps.FrequentItems(slots=slots[order].tolist()))
        self._keep([single(item) for item in range(len(slots))], supports[slots[order]])
        self._report(1, self.table.slots, len(slots))
        return self.disguise.read_items(names[order])

    def agree_on_times(self, items: int) -> steps.TimelineShape:
        context = self.context
        self.tell_compute(steps.TimelineShape(items=items))
        if (exceeded := int(self.reader.any_customer(len(shapes.LENGTHS)).sum())) == len(
            shapes.LENGTHS
        ):
            raise InputError(
                f"Over all sites, a customer has frequent items at more than {shapes.MAX_TICKS:,} "
                "times, which is the limit. Choose a coarser --time-unit, or keep only the start "
                f"of each history with --max-history {shapes.MAX_TICKS // len(context.sites)}."
            )
        for site in context.sites:
            context.send(site, steps.TimeFrame(ticks=shapes.LENGTHS[exceeded]))
        spans = [context.receive(site, steps.TimeSpan) for site in context.sites]
        frame = timing.frame_for(spans, shapes.LENGTHS[exceeded])
        for site in context.sites:
            context.send(site, frame)
        self.tell_compute(
            shape := steps.TimelineShape(
                items=items,
                ticks=frame.ticks,
                digits=frame.digits,
                longest=shapes.LENGTHS[exceeded],
            )
        )
        return shape

    def tell_compute(self, message: Message) -> None:
        self.context.send_list(self.context.all_ranks(COMPUTE), message)

    def search(self, planner: Planner, shape: steps.TimelineShape, memory: int) -> None:
        frequent = list(self.supports)
        simultaneous = len(frequent) > 1 and self.reader.verdict()
        level, tried = 1, 0
        while level != self.task.max_length and (
            candidates := Candidates(frequent, simultaneous, bool(self.task.max_gap))
        ):
            level, count = level + 1, len(candidates)
            tried += count
            if tried > self.task.max_candidates:
                raise InputError(
                    f"Patterns of {level} items bring this job to {tried:,} candidates, over the "
                    f"cap of {self.task.max_candidates:,}. Raise --min-support or "
                    f"--max-candidates, or set --max-length {level - 1}."
                )
            if (count + len(self.supports)) * CANDIDATE_BYTES > memory:
                raise InputError(
                    f"{count:,} candidates of {level} items need more memory than the miner allows "
                    f"a job. Raise --min-support, or set --max-length {level - 1}."
                )
            self._report(level, count)
            plan, ordered = planner.plan(list(candidates))
            self.tell_compute(plan)
            frequent = self._keep(ordered, self.reader.supports(ordered, shape.items, shape.ticks))
            self._report(level, count, len(frequent))
        self.tell_compute(steps.LevelPlan())

    def publish(self, items: list[str]) -> None:
        result = steps.Patterns(
            items=items, customers=self.circle.customers, min_count=self.circle.min_count
        )
        for pattern, support in self.supports.items():
            result.patterns.add(tokens=pattern, support=support)
        self.context.send_list(self.context.sites, result)
        for piece in pieces(result):
            self.context.report(JobEvent(patterns=piece))

    def _keep(self, candidates: list[Pattern], supports: Ints) -> list[Pattern]:
        passed = np.flatnonzero(supports >= self.circle.min_count)
        frequent = [candidates[index] for index in passed.tolist()]
        self.supports.update(zip(frequent, supports[passed].tolist(), strict=True))
        return sorted(frequent)

    def _report(self, level: int, candidates: int, frequent: int | None = None) -> None:
        progress = Progress(level=level, candidates=candidates, frequent=frequent)
        self.context.report(JobEvent(progress=progress))

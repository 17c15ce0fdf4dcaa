"""A site's program. It alone sees the site's events."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from google.protobuf.message import Message

from pripsep.core.arrays import Ints, Words, round_up
from pripsep.core.errors import InputError, ProtocolError
from pripsep.core.events import Events
from pripsep.core.randomness import Keystream
from pripsep.core.wire.context import Context
from pripsep.core.wire.roles import MINER, PS
from pripsep.parties.mining import shapes
from pripsep.parties.mining.disguise import Disguise
from pripsep.parties.mining.scheme import PRESENCE, TIMELINES, Circle, Dealer
from pripsep.parties.mining.threshold import check_floor, min_count
from pripsep.protos import mining_pb2 as steps


def run_site(context: Context, events: Events, dealer: type[Dealer], floor: int) -> None:
    site = _Site(context, events, dealer, floor)
    site.share_presence()
    frequent = context.receive_list(MINER, steps.FrequentItems).slots
    if sorted(frequent) != list(context.receive_list(PS, steps.FrequentItems).slots):
        raise ProtocolError(MINER, f"it gave {context.name} and {PS} different frequent items")
    if frequent and context.job.mining.max_length != 1:
        site.share_timelines(frequent)
    context.receive_list(MINER, steps.Patterns)


class _Site:
    def __init__(self, context: Context, events: Events, dealer: type[Dealer], floor: int) -> None:
        """Line up the customers and the items with those of the other sites."""
        self.context, self.events = context, events
        self.shuffles = Keystream(context.fresh_key("shuffles"), "shuffles")
        site_key = context.receive_key(MINER, steps.SiteKey)
        self.disguise = disguise = Disguise(site_key, context.sites)

        pseudonyms = disguise.customers(context.name, events.customers)
        customer_order = self._send_shuffled(steps.CustomerPseudonyms, pseudonyms)
        ciphertexts = disguise.items(context.name, events.items)
        rows = context.receive_list(PS, steps.CustomerRows)
        item_order = self._send_shuffled(steps.ItemCiphertexts, ciphertexts)
        slots = context.receive_list(PS, steps.ItemSlots)
        self.shape = shape = shapes.receive_table_shape(context)

        own_rows = _unshuffled(rows.rows, customer_order, 64 * shape.words)
        self.row = own_rows[events.customer]
        serials = disguise.fakes("customers", context.name)
        self.fake_rows = dict(zip(serials, own_rows[len(events.customers) :].tolist(), strict=True))
        self.slot = _unshuffled(slots.slots, item_order, shape.slots)[events.item]
        fakes = len(disguise.fakes("customers"))
        customers = rows.total - fakes
        if not len(events.customers) <= customers <= 64 * shape.words:
            raise ProtocolError(PS, "its total of customers is impossible")
        threshold = min_count(context.job.mining, customers)
        check_floor(context.name, threshold, floor)
        self.dealer = dealer(context, Circle(site_key, customers, threshold, shape.words, fakes))

    def share_presence(self) -> None:
        table = self._with_fakes(PRESENCE, self.shape.slots, self.slot, self.row)
        self._share(steps.PresenceShare, *table)

    def share_timelines(self, frequent: Sequence[int]) -> None:
        if max(frequent) >= self.shape.slots:
            raise ProtocolError(MINER, "it called a slot frequent that does not exist")
        numbers = np.full(self.shape.slots, -1)
        numbers[list(frequent)] = np.arange(len(frequent))
        kept = numbers[self.slot] >= 0
        item, row = numbers[self.slot[kept]], self.row[kept]
        tick, ticks = self._line_up_ticks(self.events.tick[kept])

        table = self._with_fakes(TIMELINES, len(frequent) * ticks, item * ticks + tick, row)
        self._share(steps.TimelineShare, *table)
        for digit in range(shapes.digits(len(frequent))):
            self._share(steps.DigitShare, 2 * ticks, (item >> digit & 1) * ticks + tick, row)

    def _line_up_ticks(self, tick: Ints) -> tuple[Ints, int]:
        """Each event's position on the joint time axis, and the padded length of that axis."""
        own = np.unique(tick)
        if len(own) > shapes.MAX_TICKS:
            raise InputError(shapes.too_many_ticks(f"{self.context.name} has", self.events.dated))
        ciphertexts = self.disguise.ticks(self.context.name, own.tolist(), self.events.dated)
        self._send_shuffled(steps.TickCiphertexts, ciphertexts)
        axis = np.array(self.context.receive_list(MINER, steps.TimeAxis).ticks, np.int64)
        ascends = (axis[1:] > axis[:-1]).all()
        if not (0 < len(axis) <= shapes.MAX_TICKS and ascends and np.isin(own, axis).all()):
            raise ProtocolError(MINER, "its TimeAxis is out of order or incomplete")
        return np.searchsorted(axis, tick), round_up(len(axis), shapes.TICK_PADDING)

    def _send_shuffled(self, step: type[Message], rows: Words) -> Ints:
        order = self.shuffles.permutation(len(rows))
        self.context.send_bits([PS], step, rows[order])
        return order

    def _with_fakes(self, table: str, lines: int, line: Ints, row: Ints) -> tuple[int, Ints, Ints]:
        fake_line, fake_row = self.dealer.fake_events(table, lines, self.fake_rows)
        return lines, np.concatenate([line, fake_line]), np.concatenate([row, fake_row])

    def _share(self, step: type[Message], lines: int, line: Ints, row: Ints) -> None:
        """Deal a table of `lines` by rows, with a one at each (line, row), a batch at a time."""
        words = self.shape.words
        ones = np.sort(line * (64 * words) + row)
        for start, stop in shapes.batches(lines, words):
            first, last = np.searchsorted(ones, [64 * words * start, 64 * words * stop])
            inside = ones[first:last] - 64 * words * start
            bits = np.zeros((stop - start) * words, np.uint64)
            np.bitwise_or.at(bits, inside >> 6, np.uint64(1) << (inside & 63).astype(np.uint64))
            self.dealer.share(step, bits)


def _unshuffled(places: Sequence[int], order: Ints, bound: int) -> Ints:
    """PS's answers to a shuffled list, back in the site's own order."""
    answers = np.fromiter(places, np.int64, len(places))
    if len(answers) != len(order) or answers.max() >= bound:
        raise ProtocolError(PS, "its rows or slots do not match the list that it was sent")
    result = np.empty_like(answers)
    result[order] = answers
    return result

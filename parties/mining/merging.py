"""Exact times: putting each customer's events from all sites in order, under the masks.

A table is `[part, line, slot, word]`. Its first lines are the digits of each slot's time, and the
others say what happens then. Times ascend, and the unused slots come first, all zero.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pripsep.parties.mining import circuits, shapes
from pripsep.parties.mining.groups import BOUNDS
from pripsep.parties.mining.scheme import Computer, Shares
from pripsep.protos.mining_pb2 import LengthShare


def open_longest_history(computer: Computer) -> Shares:
    """Tell the miner which of the padded lengths any customer's times, over all sites, exceed.

    Returns, still shared, who exceeds each of the groups' bounds.
    """
    lengths, (first, *others) = np.union1d(shapes.LENGTHS, BOUNDS), computer.context.sites
    counter, kept = computer.counter(len(shapes.LENGTHS)), []

    def take(site: str, words: int) -> Shares:
        dealt = computer.take(site, LengthShare, shapes.LENGTH_DIGITS * words)
        return dealt.reshape(len(dealt), shapes.LENGTH_DIGITS, 1, words)

    for start, stop in shapes.length_blocks(computer.words):
        total = take(first, stop - start)
        for count, site in enumerate(others, 2):
            digits = (count * (shapes.MAX_TICKS + 1)).bit_length()
            own = circuits.widened(take(site, stop - start), total.shape[1])
            total = circuits.add(computer, total, own)[:, :digits]
        bounds = circuits.constant(computer, lengths, total.shape[1])
        above = circuits.exceeds(computer, total, bounds)
        counter.add(above[:, np.isin(lengths, shapes.LENGTHS)])
        kept.append(above[:, np.isin(lengths, BOUNDS)])
    counter.open_any()
    return np.concatenate(kept, axis=2)


def merge(computer: Computer, tables: Iterator[Shares], digits: int) -> Shares:
    """One table, in which all that a customer does at one time is in one slot."""
    joint = next(tables)
    slots = np.arange(joint.shape[2])
    for table in tables:
        # There is room for every event, so no slot is used in both. This falls and then rises,
        # and Batcher's bitonic merge sorts such a list, of any length.
        joint = np.bitwise_xor(joint[:, :, ::-1], table, order="C")
        for power in reversed(range((len(slots) - 1).bit_length())):
            low = slots[(slots >> power & 1 == 0) & (slots + (1 << power) < len(slots))]
            x, y = (joint[:, :digits].take(side, axis=2) for side in (low, low + (1 << power)))
            computer.exchange(joint, low, 1 << power, circuits.exceeds_sooner(computer, x, y))
    if len(slots) > 1:
        _fold(computer, joint[:, :digits], joint[:, digits:])
    return joint


def _fold(computer: Computer, times: Shares, events: Shares) -> None:
    """Move each run of equal times, one slot a site at most, into its first slot."""
    later = computer.any_tick((times[:, :, 1:] ^ times[:, :, :-1]).swapaxes(1, 2))[:, None]
    same, distance = circuits.not_(computer, later), 1
    while distance < min(len(computer.context.sites), events.shape[2]):
        if distance > 1:
            same = computer.and_(same[:, :, : -(distance // 2)], same[:, :, distance // 2 :])
        moved = computer.and_(events[:, :, distance:], same)
        events[:, :, :-distance] = computer.or_(events[:, :, :-distance], moved)
        distance *= 2
    events[:, :, 1:] = computer.and_(events[:, :, 1:], later)

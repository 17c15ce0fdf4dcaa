"""What a protocol must provide to each role. The steps around it are the same for all."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from google.protobuf.message import Message

from pripsep.core.arrays import Ints, Words
from pripsep.core.wire.context import Context
from pripsep.parties.mining.patterns import Pattern
from pripsep.parties.mining.plan import Holds
from pripsep.parties.mining.shapes import batches
from pripsep.parties.mining.store import Store

PRESENCE, TIMELINES = "presence", "timelines"

Shares = Words
"""A party's components of a shared bit tensor, along the first axis. XOR acts on them directly."""


@dataclass(frozen=True, repr=False)
class Circle:
    """What the sites and the miner know, and the compute parties do not."""

    site_key: bytes
    customers: int
    min_count: int
    words: int
    fakes: int
    """Fake customers over all sites."""


class Dealer(ABC):
    """A site's side."""

    def __init__(self, context: Context, circle: Circle) -> None:
        self.context = context
        self.circle = circle

    def fake_events(self, table: str, lines: int, rows: Mapping[int, int]) -> tuple[Ints, Ints]:
        """The line and row of each one that fakes add to a table. `rows` is by serial number."""
        return np.empty(0, np.int64), np.empty(0, np.int64)

    @abstractmethod
    def share(self, step: type[Message], bits: Words) -> None: ...


class Computer(ABC):
    """The side of NC1, NC2 and PS, which all call the same methods in the same order."""

    ones: Words
    """This party's components of a word of ones."""
    after_cut: Holds
    """What a plan must give as the second side of a cut."""

    def __init__(self, context: Context, words: int) -> None:
        self.context = context
        self.words = words

    @abstractmethod
    def take(self, site: str, step: type[Message], words: int) -> Shares:
        """Shares of the next bits that a site deals."""

    @abstractmethod
    def and_(self, x: Shares, y: Shares) -> Shares: ...

    def or_(self, x: Shares, y: Shares) -> Shares:
        z = self.and_(x, y)
        z ^= x
        z ^= y
        return z

    @abstractmethod
    def any_tick(self, timelines: Shares) -> Shares:
        """OR along the ticks, which are the axis before last."""

    @abstractmethod
    def count(self, bits: Shares, verdict_only: bool = False) -> None:
        """Count the customers in `bits[part, candidate]` and tell the miner what it may know."""

    def count_items(self, bits: Shares) -> Ints | None:
        """As `count`. PS gets each verdict too, under a protocol that has verdicts."""
        self.count(bits)
        return None

    def together(self, store: Store, pairs: Ints) -> Shares:
        """The AND of each pair of stored timelines."""
        return self.and_(store.timelines[:, pairs[:, 0]], store.timelines[:, pairs[:, 1]])

    def count_together(self, store: Store, pairs: Ints) -> None:
        """Count the customers for whom each pair of stored timelines meets at some tick."""
        for first, last in batches(len(pairs), store.words):
            some = pairs[first:last]
            present = [
                self.any_tick(self.together(store, some[start:stop]))
                for start, stop in batches(len(some), store.ticks * store.words)
            ]
            self.count(np.concatenate(present, axis=1))

    @abstractmethod
    def grow(self, store: Store, halves: Ints) -> None:
        """Store the new halves of a plan."""

    @abstractmethod
    def count_cuts(self, store: Store, cuts: Ints) -> None:
        """As `count`, for candidates given as what comes before and after a cut."""


class Reader(ABC):
    """The miner's side."""

    def __init__(self, context: Context, circle: Circle) -> None:
        self.context = context
        self.circle = circle

    @abstractmethod
    def item_supports(self, slots: int) -> Ints:
        """The support of each slot. A rare one may be given as 0."""

    @abstractmethod
    def supports(self, candidates: list[Pattern], items: int, ticks: int) -> Ints:
        """The same for a level's candidates, over timelines of this shape."""

    @abstractmethod
    def verdict(self) -> bool:
        """Whether the next count reached the threshold."""

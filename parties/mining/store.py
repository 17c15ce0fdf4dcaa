"""A compute party's shared timelines, a block of customers at a time, within its memory limit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from pripsep.core.arrays import Words, aligned_zeros
from pripsep.core.errors import InputError
from pripsep.core.sizes import format_size
from pripsep.parties.mining.shapes import BATCH_WORDS, LINE_WORDS

# The interpreter, gRPC and messages in flight.
BASE_BYTES = 130_000_000
# Temporary arrays that a step holds at once, each at most a batch.
WORKING_COPIES = 12
# Between blocks, a candidate's count is a few words for each binary digit.
COUNT_WORDS = 40


class Shelf(Protocol):
    """Somewhere outside memory for one block's shares."""

    def save(self, parts: Words) -> None: ...
    def load(self, parts: Words) -> None: ...
    def close(self) -> None: ...


@dataclass(repr=False)
class Block:
    timelines: Words
    """`[part, place, tick]` is one word for each 64 customers."""
    ticks: int
    words: int
    scratch: Callable[[int], Words]
    is_last: bool


class Store:
    def __init__(
        self, parts: int, ticks: int, widths: list[int], limit: int, shelf: Callable[[], Shelf]
    ) -> None:
        self.ticks, self.widths, self._limit = ticks, widths, limit
        self._parts, self._new_shelf = parts, shelf
        self._place_bytes = 8 * max(parts, 1) * ticks * widths[0]
        self._places = self._saved_places = 0
        self._resident = len(widths)
        self._memory: dict[int, Words] = {}
        """By block. All that are on a shelf share the one after the last resident block's."""
        self._shelves: dict[int, Shelf] = {}
        self._scratch = aligned_zeros(0)

    def reserve(self, places: int, candidates: int, working: int = 0) -> None:
        """Make room for a step, by moving blocks out if need be. `working` is in words."""
        room = self._room(places, candidates, working)
        if room < len(self.widths) and room - 1 < self._resident:
            for index in range(room - 1, self._resident if self._saved_places else 0):
                self._shelve(index, self._view(index, index))
            self._resident = room - 1
            self._memory = {i: kept for i, kept in self._memory.items() if i < self._resident}
        self._places = max(self._places, places)

    def _room(self, places: int, candidates: int, working: int) -> int:
        """How many blocks fit in memory."""
        words, many = self.widths[0], len(self.widths) > 1
        # One line of every timeline is copied for the dot products, and one tick for the halves.
        copies = places * self.ticks * LINE_WORDS + 4 * places * words
        batch = min(BATCH_WORDS, max(places * self.ticks, candidates) * words)
        batch = max(batch, self.ticks * words)
        working += copies + WORKING_COPIES * batch + candidates * (4 + COUNT_WORDS * many)
        fixed, block = BASE_BYTES + 8 * max(self._parts, 1) * working, places * self._place_bytes
        if (room := (self._limit - fixed) // block) < 1:
            raise InputError(
                f"This job needs at least {format_size(fixed + block)} for a compute party, over "
                f"the limit of {format_size(self._limit)}. Raise --min-support, set --max-length "
                "or --max-history, or raise --memory-limit (and, in a deployment, the compute "
                "parties' limits.memory)."
            )
        return room

    def blocks(self) -> Iterator[Block]:
        for index, words in enumerate(self.widths):
            timelines = self._view(index, min(index, self._resident))
            if index in self._shelves:
                self._shelves[index].load(timelines[:, : self._saved_places])
            yield Block(timelines, self.ticks, words, self._working, index == len(self.widths) - 1)
            if index >= self._resident:
                self._shelve(index, timelines)
        self._saved_places = self._places

    def close(self) -> None:
        for shelf in self._shelves.values():
            shelf.close()

    def _shelve(self, index: int, timelines: Words) -> None:
        if index not in self._shelves:
            self._shelves[index] = self._new_shelf()
        self._shelves[index].save(timelines[:, : self._places])

    def _view(self, index: int, owner: int) -> Words:
        # The system commits these pages only when they are written, so growing never copies.
        capacity, words = self._limit // self._place_bytes, self.widths[index]
        if owner not in self._memory:
            self._memory[owner] = aligned_zeros(
                self._parts * capacity * self.ticks * self.widths[0]
            )
        used = self._memory[owner][: self._parts * capacity * self.ticks * words]
        return used.reshape(self._parts, capacity, self.ticks, words)

    def _working(self, words: int) -> Words:
        """Space that is kept between levels, since fresh pages are slow to get."""
        if words > len(self._scratch):
            self._scratch = aligned_zeros(2 * words)
        return self._scratch[:words]

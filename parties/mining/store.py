"""A compute party's shared timelines, within the job's memory limit."""

from __future__ import annotations

from pripsep.core.arrays import Words, aligned_zeros
from pripsep.core.errors import InputError
from pripsep.core.sizes import format_size
from pripsep.parties.mining.shapes import BATCH_WORDS, BLOCK_WORDS

# The interpreter, gRPC and messages in flight.
BASE_BYTES = 130_000_000
# Temporary arrays that a step holds at once, each at most a batch.
WORKING_COPIES = 12


class Store:
    """`timelines[part, place, tick]` is one word for each 64 customers."""

    def __init__(self, ones: Words, ticks: int, words: int, limit: int, items: int) -> None:
        self.ticks, self.words, self._limit = ticks, words, limit
        self._parts = len(ones)
        self.reserve(1 + items, 0)
        # The system commits these pages only when they are written, so growing never copies.
        capacity = limit // (8 * max(self._parts, 1) * ticks * words)
        self.timelines = aligned_zeros(self._parts, capacity, ticks, words)
        self._scratch = aligned_zeros(0)
        # The empty pattern has always happened.
        self.timelines[:, 0] = ones[:, None, None]

    def scratch(self, words: int) -> Words:
        """Working space that is kept between levels, since fresh pages are slow to get."""
        if words > len(self._scratch):
            self._scratch = aligned_zeros(2 * words)
        return self._scratch[:words]

    def reserve(self, places: int, candidates: int) -> None:
        """Stop before a step that would pass the limit."""
        stored = places * self.ticks * self.words
        # One block of every timeline is copied for the dot products, and one tick for the halves.
        copies = places * self.ticks * BLOCK_WORDS + 4 * places * self.words
        batch = min(BATCH_WORDS, max(stored, candidates * self.words))
        batch = max(batch, self.ticks * self.words)
        words = stored + copies + WORKING_COPIES * batch + 4 * candidates
        needed = BASE_BYTES + 8 * max(self._parts, 1) * words
        if needed > self._limit:
            raise InputError(
                f"This job needs at least {format_size(needed)} for a compute party, over the "
                f"limit of {format_size(self._limit)}. Raise --min-support, set --max-length, "
                "choose a coarser --time-unit, or raise --memory-limit (and, in a deployment, "
                "the compute parties' limits.memory)."
            )

"""The compute parties' side: Algorithms 4, 5 and 7.

An NC's shares have one part. PS keeps nothing, so its shares have none and carry only a shape.
Algorithm 3 is `Computer.or_`.
"""

from __future__ import annotations

import math

import numpy as np
from google.protobuf.message import Message

from pripsep.core.arrays import ONES, Ints
from pripsep.core.errors import ProtocolError
from pripsep.core.wire.context import CHUNK_WORDS, Context
from pripsep.core.wire.roles import MINER, NC1, PS
from pripsep.parties.mining.paper.gates import NcSide, PsSide
from pripsep.parties.mining.plan import Holds
from pripsep.parties.mining.scheme import Computer, Shares
from pripsep.parties.mining.shapes import batches
from pripsep.parties.mining.store import Store


class PaperComputer(Computer):
    after_cut = Holds.ITEMSET

    def __init__(self, context: Context, words: int) -> None:
        super().__init__(context, words)
        self._side = PsSide(context) if context.name == PS else NcSide(context)
        parts = [] if context.name == PS else [ONES if context.name == NC1 else 0]
        self.ones = np.array(parts, np.uint64)

    def take(self, site: str, step: type[Message], words: int) -> Shares:
        if isinstance(self._side, PsSide):
            return np.empty((0, words), np.uint64)
        return self.context.receive_bits(site, step, words)[None]

    def and_(self, x: Shares, y: Shares) -> Shares:
        shape, size = x.shape, math.prod(x.shape[1:])
        x, y = x.reshape(len(x), size), y.reshape(len(y), size)
        z = np.empty(x.shape, np.uint64)
        # Half a chunk of gates at a time, so that each step is one message.
        for start in range(0, size, CHUNK_WORDS // 2):
            some = slice(start, min(start + CHUNK_WORDS // 2, size))
            if isinstance(self._side, PsSide):
                self._side.secure_and(some.stop - start)
            else:
                z[0, some] = self._side.secure_and(x[0, some], y[0, some])
        return z.reshape(shape)

    def f(self, x: Shares) -> Shares:
        """Algorithm 4: ones at every tick after a customer's first."""
        y = np.zeros(x.shape, np.uint64)
        for i in range(1, x.shape[-2]):
            y[..., i, :] = self.or_(y[..., i - 1, :], x[..., i - 1, :])
        return y

    def any_tick(self, timelines: Shares) -> Shares:
        """Algorithm 5, the function g: whether a customer has a one at any tick."""
        y = timelines[..., 0, :]
        for i in range(1, timelines.shape[-2]):
            y = self.or_(y, timelines[..., i, :])
        return y

    def count(self, bits: Shares, verdict_only: bool = False) -> None:
        """The paper has no comparison, so the miner gets every count."""
        # A permutation takes a word for each of 3N bits.
        for start, stop in batches(bits.shape[1], 3 * 64 * self.words):
            if isinstance(self._side, PsSide):
                self._side.secure_sum(stop - start, self.words)
            else:
                self._side.secure_sum(bits[0, start:stop])

    def grow(self, store: Store, halves: Ints) -> None:
        """Algorithm 7's loop: Z = T ∧ X, then T = f(Z). T is kept for longer candidates."""
        while len(halves):
            ready = ~np.isin(halves[:, 1], halves[:, 0])
            if not ready.any():
                raise ProtocolError(MINER, "its LevelPlan builds a half from itself")
            for start, stop in batches(int(ready.sum()), store.ticks * self.words):
                rows = halves[ready][start:stop]
                store.timelines[:, rows[:, 0]] = self.f(self.together(store, rows[:, 1:3]))
            halves = halves[~ready]

    def count_cuts(self, store: Store, cuts: Ints) -> None:
        """Algorithm 7's end: Z = T ∧ X for the last itemset, then Y = g(Z), then the sum of Y."""
        self.count_together(store, cuts)

"""The compute parties' side: halves, dot products and openings.

A half is a prefix or a suffix of candidates. Row r of its timeline says whether the half fits in
the first r ticks (a prefix) or in the last r ticks (a suffix).
"""

from __future__ import annotations

import numpy as np
from google.protobuf.message import Message

from pripsep.core.arrays import Ints, Words
from pripsep.core.wire.context import Context
from pripsep.parties.mining.masked.gates import Partners, gates_of
from pripsep.parties.mining.masked.kernel import dot_products, gather
from pripsep.parties.mining.masked.reader import unpack_planes
from pripsep.parties.mining.masked.tally import Tally
from pripsep.parties.mining.plan import Holds
from pripsep.parties.mining.scheme import Computer, Shares
from pripsep.parties.mining.shapes import BLOCK_WORDS, batches, count_bits
from pripsep.parties.mining.store import Store


class MaskedComputer(Computer):
    after_cut = Holds.SUFFIX

    def __init__(self, context: Context, words: int) -> None:
        super().__init__(context, words)
        self._gates = gates_of(context)
        self._offset = self._gates.take_threshold()
        self.ones = self._gates.ones

    def take(self, site: str, step: type[Message], words: int) -> Shares:
        return self._gates.take(site, step, words)

    def and_(self, x: Shares, y: Shares) -> Shares:
        return self._gates.and_(x, y)

    def any_tick(self, timelines: Shares) -> Shares:
        while (ticks := timelines.shape[-2]) > 1:
            first, second, odd = np.split(timelines, [ticks // 2, ticks // 2 * 2], axis=-2)
            timelines = np.concatenate([self.or_(first, second), odd], axis=-2)
        return timelines[..., 0, :]

    def count(self, bits: Shares, verdict_only: bool = False) -> None:
        self._open(self._tally(bits), bits.shape[1], verdict_only)

    def count_items(self, bits: Shares) -> Ints | None:
        verdicts = self._gates.open_to_ps(self._open(self._tally(bits), bits.shape[1]))
        return None if verdicts is None else unpack_planes(verdicts, bits.shape[1])[0]

    def grow(self, store: Store, halves: Ints) -> None:
        """One gate for each tick and customer, and one round for each tick.

        A half fits one tick further where its parent already fits, it does not yet, and the added
        itemset occurs. It never fits without its parent, so that AND NOT and that OR are XORs.
        A parent is always a tick ahead, so it can be in the same batch.
        """
        timelines, ticks = store.timelines, store.ticks
        places, parents, added, backward = halves.T
        fits = np.zeros((len(self.ones), len(halves), self.words), np.uint64)
        timelines[:, places, 0] = fits
        for row in range(ticks - 1):
            waiting = timelines[:, parents, row]
            waiting ^= fits
            fits ^= self.and_(
                waiting, timelines[:, added, np.where(backward, ticks - 1 - row, row)]
            )
            timelines[:, places, row + 1] = fits

    def count_cuts(self, store: Store, cuts: Ints) -> None:
        """One dot product for each candidate, at three bits a customer however many ticks."""
        for first, last in batches(len(cuts), BLOCK_WORDS):
            operands = _Operands(store, cuts[first:last], self._gates.partners)
            count = last - first
            tally = Tally(self._gates, count, count_bits(self.words))
            for start, stop in batches(self.words // BLOCK_WORDS, count * BLOCK_WORDS):
                terms = np.empty((stop - start, BLOCK_WORDS, count), np.uint64)
                for block in range(start, stop):
                    terms[block - start] = operands.terms(block).T
                supported = self._gates.reshare(terms.size, terms.reshape(-1).__getitem__)
                tally.add(supported.reshape(len(self.ones), -1, count))
            self._open(tally, count)

    def _tally(self, bits: Shares) -> Tally:
        tally = Tally(self._gates, bits.shape[1], count_bits(self.words))
        tally.add(bits.transpose(0, 2, 1))
        return tally

    def _open(self, tally: Tally, candidates: int, verdict_only: bool = False) -> Shares:
        """Returns the verdicts, still shared."""
        digits = tally.total(self._offset)
        planes, excess = digits[:, -1:], digits[:, :-1]
        if not verdict_only:
            # Zero wherever the verdict is, so the miner learns nothing of a rare support.
            excess = self.and_(excess, np.broadcast_to(planes, excess.shape))
            planes = np.concatenate([planes, excess], axis=1)
        self._gates.open(planes, candidates)
        return planes[:, 0]


class _Operands:
    """The tick where each prefix first ends, and whether each suffix fits after that tick.

    A prefix first ends at one tick at most, so the XOR of the products is their OR. Operands are
    laid out for one block of customers at a time, so that they stay in cache.
    """

    def __init__(self, store: Store, cuts: Ints, partners: Partners) -> None:
        prefixes, left = np.unique(cuts[:, 0], return_inverse=True)
        suffixes, right = np.unique(cuts[:, 1], return_inverse=True)
        self._pairs = np.stack([left, right], axis=1)
        self._blocks = store.timelines.reshape(-1, BLOCK_WORDS)
        part, place, self._row, _ = (step // (8 * BLOCK_WORDS) for step in store.timelines.strides)

        parts = np.arange(len(partners))[:, None] * part
        self._ends = (prefixes[:, None, None] * place + parts + [0, self._row]).reshape(-1, 2)
        last_row = suffixes[:, None, None] * place + (store.ticks - 1) * self._row
        sources = np.array([(indices[0], indices[-1]) for indices in partners]) * part
        self._after = (last_row + sources).reshape(-1, 2)

        self._depth = len(partners) * (store.ticks - 1)
        lines = len(self._ends) + len(self._after)
        space = store.scratch(lines * (store.ticks - 1) * BLOCK_WORDS)
        self._left, self._right = np.split(space.reshape(lines, -1, BLOCK_WORDS), [len(self._ends)])

    def terms(self, block: int) -> Words:
        gather(self._left, self._blocks, self._ends + block, self._row)
        gather(self._right, self._blocks, self._after + block, -self._row)
        left, right = (
            side.reshape(-1, self._depth, BLOCK_WORDS) for side in (self._left, self._right)
        )
        return dot_products(left, right, self._pairs)

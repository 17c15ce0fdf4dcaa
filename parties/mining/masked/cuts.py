"""Choosing where to cut each candidate, so that few halves are ever built.

A half costs a gate for every tick and stays in memory. A candidate costs two gates in all.
"""

from __future__ import annotations

from collections import Counter
from functools import cache
from itertools import chain, groupby
from operator import itemgetter

from pripsep.parties.mining.patterns import Pattern
from pripsep.parties.mining.planner import Planner

# Cuts further from the middle need long halves, which few candidates share.
CHOICES = 3


@cache
def _middle_first(length: int) -> list[int]:
    return sorted(range(1, length), key=lambda at: abs(2 * at - length - 0.5))


class MiddleCuts(Planner):
    def cut(self, candidates: list[Pattern]) -> list[tuple[int, int]]:
        prefixes, suffixes = self.prefixes, self.suffixes
        if candidates and len(candidates[0]) == 2:
            return self._pairs(candidates)
        places = [(0, 0)] * len(candidates)
        open_cuts: dict[int, list[tuple[Pattern, Pattern]]] = {}
        index = 0
        # Candidates that differ only in their last item come together, and have the same prefixes.
        for (stem, opens), siblings in groupby(candidates, lambda c: (c[:-1], c[-1] & 1)):
            starts = (*stem, opens)
            lefts = [(at, stem[:at]) for at in _middle_first(len(starts)) if starts[at] & 1]
            stored = [(at, prefixes[left]) for at, left in lefts if left in prefixes]
            del lefts[CHOICES:]
            for candidate in siblings:
                for at, place in stored:
                    if other := suffixes.get(candidate[at:]):
                        places[index] = place, other
                        break
                else:
                    open_cuts[index] = [(left, candidate[at:]) for at, left in lefts]
                index += 1

        # A missing half is charged to all the candidates that could use it.
        choices = list(chain.from_iterable(open_cuts.values()))
        left_users, right_users = (Counter(map(itemgetter(side), choices)) for side in (0, 1))

        def cost(cut: tuple[Pattern, Pattern]) -> float:
            left, right = cut
            before = 0 if left in prefixes else 1 / left_users[left]
            return before + (0 if right in suffixes else 1 / right_users[right])

        for index, cuts in open_cuts.items():
            # Most find that an earlier candidate has had their halves built meanwhile.
            for left, right in cuts:
                if left in prefixes and right in suffixes:
                    places[index] = prefixes[left], suffixes[right]
                    break
            else:
                left, right = min(cuts, key=cost)
                places[index] = self.prefix(left), self.suffix(right)
        return places

    def _pairs(self, candidates: list[Pattern]) -> list[tuple[int, int]]:
        """There is one way to cut two items, and this level is often the largest."""
        prefix, suffix = cache(lambda t: self.prefix((t,))), cache(lambda t: self.suffix((t,)))
        return [(prefix(first), suffix(second)) for first, second in candidates]

"""Algorithm 7 goes from left to right, so each candidate is cut before its last itemset."""

from __future__ import annotations

from pripsep.parties.mining.patterns import Pattern, boundaries
from pripsep.parties.mining.planner import Planner


class LastCuts(Planner):
    def cut(self, candidates: list[Pattern]) -> list[tuple[int, int]]:
        cuts = ((candidate, boundaries(candidate)[-1]) for candidate in candidates)
        return [(self.prefix(whole[:at]), self.itemset(whole[at:])) for whole, at in cuts]

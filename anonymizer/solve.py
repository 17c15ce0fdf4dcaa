"""Running the chosen algorithm."""

from __future__ import annotations

from pripsep.anonymizer.best import best
from pripsep.anonymizer.forest import equal_rows
from pripsep.anonymizer.gkaa import gkaa
from pripsep.anonymizer.prekawmo import prekawmo
from pripsep.anonymizer.problem import Problem
from pripsep.anonymizer.team import Team
from pripsep.core.allocator import processors
from pripsep.core.arrays import Ints

PARALLEL = ("pskawmo", "prekawmo")


def solve(
    problem: Problem, algorithm: str, parts: int, team: Team, threads: int | None = None
) -> Ints:
    """Each row's class. Every rank of the team calls this, and gets the same answer."""
    if algorithm == "best":
        return best(problem, threads or processors())
    if algorithm == "prekawmo":
        return prekawmo(problem, parts or team.size, team)
    return gkaa(
        problem, equal_rows(problem.leaves), team if algorithm == "pskawmo" else Team(team.check)
    )

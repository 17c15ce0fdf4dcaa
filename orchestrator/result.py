"""The result of mining, as a program sees it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, slots=True)
class Pattern:
    """Itemsets in their order in time, and how many customers show them in that order."""

    itemsets: tuple[tuple[str, ...], ...]
    support: int

    @property
    def length(self) -> int:
        """Items over all itemsets."""
        return sum(map(len, self.itemsets))

    def __str__(self) -> str:
        return " → ".join(" + ".join(itemset) for itemset in self.itemsets)


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """Every frequent pattern, the most frequent first."""

    patterns: tuple[Pattern, ...]
    customers: int
    """Distinct customers over all sites."""
    min_count: int
    """The minimum support, as a number of customers."""
    protocol: str
    bytes_sent: int
    rounds: int

    def __len__(self) -> int:
        return len(self.patterns)

    def __iter__(self) -> Iterator[Pattern]:
        return iter(self.patterns)

    def __repr__(self) -> str:
        return f"<pripsep.Result: {summary(self)}>"

    def to_frame(self) -> pd.DataFrame:
        """Columns: pattern (readable), support, share, length, itemsets (tuples of items)."""
        import pandas as pd

        rows = [(str(p), p.support, p.support / self.customers, p.length, p.itemsets) for p in self]
        return pd.DataFrame(rows, columns=["pattern", "support", "share", "length", "itemsets"])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv, .json or .txt (SPMF) file, whole or not at all."""
        from pripsep.orchestrator.formats import save

        save(self, Path(path))

    def _repr_html_(self) -> str:
        table = self.to_frame().drop(columns="itemsets").to_html(max_rows=20, index=False)
        return f"<p>{summary(self)}</p>{table}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def summary(result: Result) -> str:
    patterns, customers = counted(len(result), "pattern"), counted(result.customers, "customer")
    return f"{patterns} shared by at least {result.min_count:,} of {customers}"

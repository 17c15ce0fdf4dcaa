"""A site's events in memory."""

from __future__ import annotations

from dataclasses import dataclass

from pripsep.core.arrays import Ints

MAX_ITEM_BYTES = 254


@dataclass(frozen=True, repr=False)
class Events:
    """Event i is `customers[customer[i]]` having `items[item[i]]` at `tick[i]`."""

    customers: list[str]
    items: list[str]
    customer: Ints
    item: Ints
    tick: Ints
    dated: bool = False
    """Whether ticks count calendar units. Dates and plain numbers cannot be compared."""
    reading: str = ""
    """How the file was understood, in words that quote no record."""

"""The values that options take. The command line imports this, so it imports nothing heavy."""

from __future__ import annotations

from typing import Literal, get_args

Protocol = Literal["masked", "paper"]
TimeUnit = Literal["exact", "second", "minute", "hour", "day", "week", "month"]
DateOrder = Literal["dmy", "mdy"]

PROTOCOLS: tuple[str, ...] = get_args(Protocol)
TIME_UNITS: tuple[str, ...] = get_args(TimeUnit)
DATE_ORDERS: tuple[str, ...] = get_args(DateOrder)

MAX_CANDIDATES = 2_000_000
CERTIFICATE_DAYS = 730

PAPER_WARNING = (
    "the paper protocol leaks: PS can estimate every support, and the miner sees rare ones."
)

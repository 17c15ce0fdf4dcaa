"""Public sizes and limits. Every message's size follows from these."""

from __future__ import annotations

from collections.abc import Iterator

from pripsep.core.errors import ProtocolError
from pripsep.core.wire.context import Context
from pripsep.core.wire.roles import PS
from pripsep.protos.mining_pb2 import TableShape

# Rows are padded to whole blocks of 512 customers: one cache line for each tick.
BLOCK_WORDS = 8
SLOT_PADDING = 64
TICK_PADDING = 4

MAX_ROWS = 1 << 26
MAX_SLOTS = 1 << 20
MAX_TICKS = 4096

BATCH_WORDS = 1 << 20


def batches(count: int, words_each: int) -> Iterator[tuple[int, int]]:
    """Ranges over `count` things, each range about one batch in size."""
    step = max(1, BATCH_WORDS // words_each)
    for start in range(0, count, step):
        yield start, min(start + step, count)


def count_bits(words: int) -> int:
    """Binary digits in the largest possible support."""
    return (64 * words).bit_length()


def digits(items: int) -> int:
    """Binary digits in the largest item number."""
    return (items - 1).bit_length()


def receive_table_shape(context: Context) -> TableShape:
    shape = context.receive(PS, TableShape)
    rows_fit = 0 < 64 * shape.words <= MAX_ROWS and shape.words % BLOCK_WORDS == 0
    if not rows_fit or not 0 < shape.slots <= MAX_SLOTS:
        raise ProtocolError(PS, "its TableShape is out of range")
    return shape


def too_many_ticks(who_has: str, dated: bool) -> str:
    fix = (
        "Choose a coarser --time-unit."
        if dated
        else "Round the times, or write them as dates and choose a --time-unit."
    )
    return f"{who_has} more than {MAX_TICKS:,} distinct times, which is the limit. {fix}"

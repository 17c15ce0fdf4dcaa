"""A site's file as events."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from pripsep.core.errors import InputError
from pripsep.core.events import MAX_ITEM_BYTES, Events
from pripsep.core.tables.delimited import Column, Table, header_key, identifier
from pripsep.core.tables.layout import ROLES, Layout
from pripsep.core.tables.ratings import read_pairs
from pripsep.core.tables.source import Source, Text
from pripsep.core.tables.spmf import is_spmf, read_spmf
from pripsep.core.tables.times import BadTimeError, parse_times


def read_events(source: Source, layout: Layout, time_unit: str, site: str) -> Events:
    text = Text(source)
    if is_spmf(text):
        if time_unit != "exact":
            raise InputError(
                f"{text.name} is SPMF text, which has no dates. Leave out --time-unit."
            )
        # The format has no identifiers, so its customers are this site's alone.
        return read_spmf(text, prefix=f"{site}\0")
    table = Table(text, layout.score)
    if not table.header:
        nothing = np.empty(0, np.int64)
        return Events([], [], nothing, nothing, nothing)
    return EventTable(table, layout).events(time_unit)


def read_names(source: Source, layout: Layout) -> tuple[list[str], list[str]]:
    """A file's customers and items. SPMF text has no identifiers."""
    text = Text(source)
    if is_spmf(text):
        return [], read_spmf(text, prefix="").items
    table = Table(text, layout.score)
    if not table.header:
        return [], []
    if layout.score(table.header) < len(ROLES) and "rating" in map(header_key, table.header):
        users, films = read_pairs(source)
        return list(dict.fromkeys(users)), list(dict.fromkeys(films))
    events = EventTable(table, layout)
    return events.customer.values, events.item.values


class EventTable:
    """The rows of a table that are events, with their three cells checked."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.table, self.indices = table, layout.find(table)
        columns = [column.mapped(identifier) for column in table.columns(self.indices)]
        self.rows = table.real_rows(columns, self.indices)
        if len(self.rows) < len(columns[0].codes):
            columns = [column.only(self.rows) for column in columns]
        self.customer, self.time, self.item = columns

        for role, column in zip(ROLES, columns, strict=True):
            if "" in column.values:
                text = f"the {role} is empty. Fill it in, or delete the row."
                raise self._fault(column, column.values.index(""), text)
        for code, name in enumerate(self.item.values):
            if len(name.encode()) > MAX_ITEM_BYTES:
                text = f"the item is over {MAX_ITEM_BYTES} bytes long. Shorten it."
                raise self._fault(self.item, code, text)
        with self._placing_times():
            self.times = parse_times(self.time.values, layout.date_order)

    def events(self, time_unit: str) -> Events:
        with self._placing_times():
            tick = self.times.ticks(time_unit)[self.time.codes]
        customer, item = self.customer, self.item
        return Events(
            customer.values, item.values, customer.codes, item.codes, tick, self.times.dated
        )

    @contextmanager
    def _placing_times(self) -> Iterator[None]:
        try:
            yield
        except BadTimeError as error:
            raise self._fault(self.time, error.index, str(error)) from None

    def _fault(self, column: Column, code: int, text: str) -> InputError:
        row = int(self.rows[np.argmax(column.codes == code)])
        index = self.indices[[self.customer, self.time, self.item].index(column)]
        return InputError(f"{self.table.place(row)}, column {self.table.header[index]!r}: {text}")

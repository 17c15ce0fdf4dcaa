"""What a kit offers to jobs, and on what terms."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from pripsep.core.errors import InputError, RecordError
from pripsep.core.events import Events
from pripsep.core.kits.config import SourceConfig
from pripsep.core.kits.documents import as_keys
from pripsep.core.kits.kit import Kit
from pripsep.core.policy import Policy
from pripsep.core.tables.event_log import read_events
from pripsep.core.tables.layout import Layout
from pripsep.core.tables.microdata import ROLES, Microdata, read_microdata
from pripsep.core.tables.source import MAX_BYTES, Source

# Bytes of memory that reading and sharing may take for each byte of a table.
EXPANSION = 16


def policy_of(kit: Kit) -> Policy:
    config = kit.config
    return Policy(
        {name: partial(load_dataset, kit, name) for name in config.datasets},
        {name: partial(load_table, kit, name) for name in config.tables},
        config.policy.protocols,
        config.policy.min_count,
        config.policy.min_k,
        config.limits.memory,
        config.limits.workers,
    )


def open_dataset(kit: Kit, name: str) -> tuple[Source, Layout]:
    config = kit.config.datasets[name]
    columns = (config.customer_column, config.time_column, config.item_column)
    customer, time, item = ([column] if column else [] for column in columns)
    layout = Layout(customer, time, item, config.date_order)
    return _open(kit, f"data set {name}", config, layout), layout


def open_table(kit: Kit, name: str) -> Microdata:
    config = kit.config.tables[name]
    roles = {role: getattr(config, role) for role in ROLES}
    folder = kit.folder / config.hierarchies if config.hierarchies else None
    return read_microdata(
        _open(kit, f"table {name}", config, None), roles, folder, config.date_order
    )


def load_dataset(kit: Kit, name: str, time_unit: str) -> Events:
    with _told_outside(kit, f"data set {name}", kit.config.datasets[name].file):
        return read_events(*open_dataset(kit, name), time_unit, kit.config.name)


def load_table(kit: Kit, name: str) -> Microdata:
    config = kit.config.tables[name]
    with _told_outside(kit, f"table {name}", config.file, config.hierarchies):
        return open_table(kit, name)


def _open(kit: Kit, what: str, config: SourceConfig, layout: Layout | None) -> Source:
    limit = min(MAX_BYTES, kit.config.limits.memory // EXPANSION)
    if config.url is None:
        return Source(str(kit.folder / str(config.file)), None, config.encoding, limit)
    from pripsep.core.tables.database import read_database

    label = f"{kit.config.name}'s {what}"
    return read_database(label, config.url, kit.folder, config.table, config.query, layout, limit)


@contextmanager
def _told_outside(kit: Kit, what: str, *paths: str | None) -> Iterator[None]:
    """An error that leaves the site names no path and quotes no cell."""
    try:
        yield
    except InputError as error:
        text = str(error)
        if isinstance(error, RecordError):
            text = f"{error.public} Run pripsep doctor at {kit.config.name}."
        for path in filter(None, paths):
            text = text.replace(str(kit.folder / path), f"{kit.config.name}'s {what}")
        raise InputError(as_keys(text)) from None

"""The data sets that a site's configuration offers."""

from __future__ import annotations

from pripsep.core.errors import InputError
from pripsep.core.events import Events
from pripsep.core.kits.documents import as_keys
from pripsep.core.kits.kit import Kit
from pripsep.core.tables.event_log import read_events
from pripsep.core.tables.layout import Layout
from pripsep.core.tables.source import MAX_BYTES, Source

# Bytes of memory that reading and sharing may take for each byte of a table.
EXPANSION = 16


def open_dataset(kit: Kit, name: str) -> tuple[Source, Layout]:
    config = kit.config.datasets[name]
    columns = (config.customer_column, config.time_column, config.item_column)
    customer, time, item = ([column] if column else [] for column in columns)
    layout = Layout(customer, time, item, config.date_order)
    limit = min(MAX_BYTES, kit.config.limits.memory // EXPANSION)
    if config.url is None:
        return Source(str(kit.folder / str(config.file)), None, config.encoding, limit), layout
    from pripsep.core.tables.database import read_database

    label = _label(kit, name)
    return read_database(
        label, config.url, kit.folder, config.table, config.query, layout, limit
    ), layout


def load_dataset(kit: Kit, name: str, time_unit: str) -> Events:
    """Its errors leave the site, so they name the data set and not its path."""
    try:
        return read_events(*open_dataset(kit, name), time_unit, kit.config.name)
    except InputError as error:
        text, file = str(error), kit.config.datasets[name].file
        if file:
            text = text.replace(str(kit.folder / file), _label(kit, name), 1)
        raise InputError(as_keys(text)) from None


def _label(kit: Kit, name: str) -> str:
    return f"{kit.config.name}'s data set {name}"

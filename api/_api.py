"""The functions behind `import pripsep`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from pripsep.core.errors import InputError, PartyError, PripsepError
from pripsep.core.options import MAX_CANDIDATES, DateOrder, Protocol, TimeUnit
from pripsep.core.tables.layout import Layout
from pripsep.core.tables.source import Source
from pripsep.orchestrator import local
from pripsep.orchestrator.progress import showing_progress
from pripsep.orchestrator.result import Pattern, Result
from pripsep.orchestrator.task import Support, mining_task
from pripsep.parties.process import DATASET

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["InputError", "PartyError", "Pattern", "PripsepError", "Result", "mine"]

Site: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"


def mine(
    sites: Iterable[Site] | Mapping[str, Site],
    min_support: Support,
    *,
    max_length: int | None = None,
    time_unit: TimeUnit = "exact",
    protocol: Protocol = "masked",
    transcripts: str | os.PathLike[str] | None = None,
    customer_column: str | Sequence[str] = (),
    time_column: str | Sequence[str] = (),
    item_column: str | Sequence[str] = (),
    date_order: DateOrder | None = None,
    encoding: str | None = None,
    memory_limit: str | int | None = None,
    max_candidates: int = MAX_CANDIDATES,
    progress: bool = False,
) -> Result:
    """Find every sequence of items that is frequent across the sites.

    `sites` holds a path or a DataFrame for each site, as a list or by name. `min_support` is a
    count of customers (120) or a share of them (0.05 or "5%"). The other arguments are the options
    of `pripsep mine`. Each party runs as a process of its own, and all have ended on return.

    Raises InputError for what the caller can change, and PartyError if a party fails.
    """
    task = mining_task(
        DATASET,
        min_support,
        protocol=protocol,
        max_length=max_length,
        time_unit=time_unit,
        max_candidates=max_candidates,
    )
    layout = Layout(_names(customer_column), _names(time_column), _names(item_column), date_order)
    sources, folder = _sources(sites, encoding), None if transcripts is None else Path(transcripts)
    with showing_progress(quiet=not progress) as display:
        result = local.mine_locally(sources, layout, task, memory_limit, display, folder)
        display.conclude(result)
    return result


def _names(columns: Any) -> list[str]:
    return list(map(str, columns if isinstance(columns, list | tuple) else [columns]))


def _sources(sites: Any, encoding: str | None) -> dict[str, Source]:
    if _is_path(sites) or hasattr(sites, "columns") or not isinstance(sites, Iterable):
        sites = [sites]
    if isinstance(sites, Mapping):
        labels, tables = list(map(str, sites)), list(sites.values())
    else:
        tables = list(sites)
        labels = [local.file_label(os.fspath(table)) if _is_path(table) else "" for table in tables]
    return {
        name: Source(os.fspath(table), encoding=encoding)
        if _is_path(table)
        else _frame_source(table, label or name)
        for name, label, table in zip(local.site_names(labels), labels, tables, strict=True)
    }


def _is_path(table: object) -> bool:
    return isinstance(table, str | os.PathLike)


def _frame_source(frame: object, label: str) -> Source:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{label} is a {type(frame).__name__}. Give a path or a pandas DataFrame.")
    in_index = [name for name in frame.index.names if name is not None and name not in frame]
    flat = frame.reset_index(in_index) if in_index else frame
    # With this line end, a cell that holds either half of it is quoted.
    return Source(f"The DataFrame of {label}", flat.to_csv(index=False, lineterminator="\r\n"))

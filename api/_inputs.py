"""Paths, DataFrames and names, as callers give them."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from pripsep.core.errors import InputError
from pripsep.core.tables.source import Source


def names_in(columns: Any) -> list[str]:
    return list(
        map(
            str,
            columns
            if isinstance(columns, Iterable) and not isinstance(columns, str)
            else [columns],
        )
    )


def is_path(table: object) -> bool:
    return isinstance(table, str | os.PathLike)


def frame_source(frame: object, label: str, header: bool = True) -> Source:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{label} is a {type(frame).__name__}. Give a path or a pandas DataFrame.")
    in_index = [name for name in frame.index.names if name is not None and name not in frame]
    flat = frame.reset_index(in_index) if in_index else frame
    # With this line end, a cell that holds either half of it is quoted.
    return Source(
        f"The DataFrame of {label}", flat.to_csv(index=False, header=header, lineterminator="\r\n")
    )


def source_of(table: Any, label: str, encoding: str | None, header: bool = True) -> Source:
    if is_path(table):
        return Source(os.fspath(table), encoding=encoding)
    return frame_source(table, label, header)

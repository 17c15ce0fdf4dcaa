"""Result files. docs/formats.md describes each."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from pripsep.core.errors import InputError
from pripsep.core.files import check_writable, writing

if TYPE_CHECKING:
    from pripsep.orchestrator.result import Result

JSON_VERSION = 1


def check_out(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"Cannot tell the format of {path}. End its name in .csv, .json or .txt.")
    check_writable(path)


def save(result: Result, path: Path) -> None:
    check_out(path)
    with writing(path) as file:
        _WRITERS[path.suffix.lower()](result, file)


def _quoting(special: str) -> Callable[[str], str]:
    """Writes an item as a JSON string wherever it could be taken for punctuation."""
    return cache(lambda i: json.dumps(i, ensure_ascii=False) if re.search(special, i) else i)


def _write_csv(result: Result, file: TextIO) -> None:
    quoted = _quoting(r'[(),;<>"\\\x00-\x1f]')
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    file.write("pattern,support,share,length\n")
    for pattern in result:
        # The bracket comes first, so no spreadsheet takes an item for a formula.
        text = "".join(f"({', '.join(map(quoted, itemset))})" for itemset in pattern.itemsets)
        share = round(pattern.support / result.customers, 6)
        writer.writerow([f"<{text}>", pattern.support, share, pattern.length])


def _write_spmf(result: Result, file: TextIO) -> None:
    quoted = _quoting(r'[\s"\\\x00-\x1f]|^[-#=+@]')
    for pattern in result:
        text = "".join(f"{' '.join(map(quoted, itemset))} -1 " for itemset in pattern.itemsets)
        file.write(f"{text}#SUP: {pattern.support}\n")


def _write_json(result: Result, file: TextIO) -> None:
    facts = ("customers", "min_count", "protocol", "bytes_sent", "rounds")
    head = {"format": "pripsep-patterns", "version": JSON_VERSION}
    head |= {name: getattr(result, name) for name in facts}
    encode = json.JSONEncoder(ensure_ascii=False).encode
    lines = (encode({"pattern": p.itemsets, "support": p.support}) for p in result)
    file.write(encode(head)[:-1] + ', "patterns": [\n' + ",\n".join(lines) + "\n]}\n")


_WRITERS = {".csv": _write_csv, ".json": _write_json, ".txt": _write_spmf}

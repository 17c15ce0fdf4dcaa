"""Result files. docs/formats.md describes each."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from pripsep.core.errors import InputError
from pripsep.core.files import check_writable, writing

if TYPE_CHECKING:
    from pripsep.orchestrator.result import Result
    from pripsep.orchestrator.selection import Itemsets, Rule

JSON_VERSION = 1


def check_out(path: Path, rules: bool = False) -> None:
    if rules and path.suffix.lower() not in (".csv", ".json"):
        raise InputError(f"Cannot save rules as {path}. End its name in .csv or .json.")
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"Cannot tell the format of {path}. End its name in .csv, .json or .txt.")
    check_writable(path)


def save(result: Result, path: Path, min_confidence: float | None = None) -> None:
    """With a confidence, as rules."""
    if min_confidence is not None:
        save_rules(result.rules(min_confidence), path)
        return
    check_out(path)
    with writing(path) as file:
        _WRITERS[path.suffix.lower()](result, file)


def _quoting(special: str) -> Callable[[str], str]:
    """Writes an item as a JSON string wherever it could be taken for punctuation."""
    return cache(lambda i: json.dumps(i, ensure_ascii=False) if re.search(special, i) else i)


def _bracketing() -> Callable[[Itemsets], str]:
    """The bracket comes first, so no spreadsheet takes an item for a formula."""
    quoted = _quoting(r'[(),;<>"\\\x00-\x1f]')
    return lambda itemsets: f"<({')('.join(', '.join(map(quoted, s)) for s in itemsets)})>"


def save_rules(rules: list[Rule], path: Path) -> None:
    check_out(path, rules=True)
    with writing(path) as file:
        if path.suffix.lower() == ".json":
            head = {"format": "pripsep-rules", "version": JSON_VERSION}
            json.dump(head | {"rules": list(map(asdict, rules))}, file, ensure_ascii=False)
            return
        file.write("before,after,support,confidence,lift\n")
        text = _bracketing()
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(
            (text(r.before), text(r.after), r.support, round(r.confidence, 6), round(r.lift, 6))
            for r in rules
        )


def _write_csv(result: Result, file: TextIO) -> None:
    text = _bracketing()
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    file.write("pattern,support,share,length\n")
    for pattern in result:
        share = round(pattern.support / result.customers, 6)
        writer.writerow([text(pattern.itemsets), pattern.support, share, pattern.length])


def _write_spmf(result: Result, file: TextIO) -> None:
    quoted = _quoting(r'[\s"\\\x00-\x1f]|^[-#=+@]')
    for pattern in result:
        text = "".join(f"{' '.join(map(quoted, itemset))} -1 " for itemset in pattern.itemsets)
        file.write(f"{text}#SUP: {pattern.support}\n")


def _write_json(result: Result, file: TextIO) -> None:
    facts = ("customers", "min_count", "protocol", "bytes_sent", "rounds", "events_left_out")
    head = {"format": "pripsep-patterns", "version": JSON_VERSION}
    head |= {name: getattr(result, name) for name in facts}
    encode = json.JSONEncoder(ensure_ascii=False).encode
    itemset = cache(encode)
    lines = (
        f'{{"pattern": [{", ".join(map(itemset, p.itemsets))}], "support": {p.support}}}'
        for p in result
    )
    file.write(encode(head)[:-1] + ', "patterns": [\n' + ",\n".join(lines) + "\n]}\n")


_WRITERS = {".csv": _write_csv, ".json": _write_json, ".txt": _write_spmf}

"""The demo's steps, and what it says about each."""

from __future__ import annotations

import csv
import io
import shlex
import tempfile
from collections.abc import Mapping
from fractions import Fraction
from math import ceil
from pathlib import Path

from pripsep.core.errors import InputError, PripsepError
from pripsep.core.files import writing
from pripsep.core.options import LOCAL, MAX_CANDIDATES
from pripsep.core.tables.layout import Layout
from pripsep.core.tables.source import Source
from pripsep.orchestrator.demo.plaintext import Itemsets, mine_pooled
from pripsep.orchestrator.demo.viewing import Viewing, generate
from pripsep.orchestrator.local import mine_locally
from pripsep.orchestrator.progress import showing_progress
from pripsep.orchestrator.result import Result, summary
from pripsep.orchestrator.task import mining_task
from pripsep.orchestrator.terminal import for_stdout, pattern_table

PERCENT = 5
SHOWN = 8

Histories = Mapping[str, list[Viewing]]


def tell(out: Path | None) -> None:
    histories = generate()
    print("Three streaming services share viewers, and may not pool what those viewers watch.")
    print("The data is generated, and the services and titles are made up.\n")
    for service, viewings in histories.items():
        viewers = len({viewing.viewer for viewing in viewings})
        print(f"  {service:<14} {len(viewings):,} viewings by {viewers:,} viewers")
    print(
        "\nMining in 7 processes over mutual TLS: 3 sites, the miner, NC1, NC2 and PS.", flush=True
    )

    with tempfile.TemporaryDirectory() as scratch:
        paths = {name: (out or Path(scratch)) / f"{name}.csv" for name in histories}
        for service, path in paths.items():
            _write_input(path, histories[service])
        result = _mine(paths)
    _show_joint_patterns(result, histories)
    _check(result, histories)

    if out:
        result.save(out / "patterns.csv")
        files = shlex.join(map(str, paths.values()))
        print(f"\nThe inputs and patterns.csv are in {out}. Edit them, and try:")
        print(f"  pripsep mine {files} --min-support 3%")
    else:
        print("\nTo keep the inputs and mine them yourself: pripsep demo --out pripsep-demo")


def _write_input(path: Path, viewings: list[Viewing]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([Viewing._fields, *viewings])
    if path.is_file() and path.read_bytes() != text.getvalue().encode():
        raise InputError(
            f"{path} exists and is not the demo's own. Move it, or choose another --out."
        )
    with writing(path) as file:
        file.write(text.getvalue())


def _mine(paths: Mapping[str, Path]) -> Result:
    task = mining_task(
        LOCAL,
        f"{PERCENT}%",
        protocol="masked",
        max_length=None,
        time_unit="day",
        max_candidates=MAX_CANDIDATES,
    )
    sources = {service: Source(str(path)) for service, path in paths.items()}
    with showing_progress(quiet=False) as progress:
        result = mine_locally(sources, Layout(), task, None, progress)
        progress.conclude(result)
    return result


def _show_joint_patterns(result: Result, histories: Histories) -> None:
    alone: set[Itemsets] = set()
    for viewings in histories.values():
        viewers = len({viewing.viewer for viewing in viewings})
        alone |= mine_pooled(viewings, ceil(Fraction(PERCENT, 100) * viewers)).keys()
    joint = [pattern for pattern in result if pattern.itemsets not in alone]
    print(f"\n{summary(result)}.")
    print(f"No service could have found {len(joint)} of them alone. The longest of those:\n")
    print(pattern_table(sorted(joint, key=lambda p: -p.length)[:SHOWN], result.customers))
    print(for_stdout("\n→ means on a later day, and + means on the same day."))


def _check(result: Result, histories: Histories) -> None:
    pooled = [viewing for viewings in histories.values() for viewing in viewings]
    viewers = len({viewing.viewer for viewing in pooled})
    expected = mine_pooled(pooled, ceil(Fraction(PERCENT, 100) * viewers))
    if {pattern.itemsets: pattern.support for pattern in result} != expected:
        raise PripsepError("The secure result differs from plaintext mining. This is a bug.")
    print(
        f"\nChecked: pooled plaintext mining gives the same {len(expected)} patterns and supports."
    )

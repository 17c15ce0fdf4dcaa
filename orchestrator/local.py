"""Jobs on this machine, with a process for each party."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pripsep.core.errors import InputError
from pripsep.core.files import check_writable
from pripsep.core.options import DATE_ORDERS, PAPER_WARNING, check_choice
from pripsep.core.tables.layout import Layout
from pripsep.core.tables.source import Source, check_encoding
from pripsep.core.wire.roles import MAX_SITES, ORCHESTRATOR, is_site_name, mining_parties
from pripsep.orchestrator.collector import Collector
from pripsep.orchestrator.launcher import local_parties
from pripsep.orchestrator.progress import Display
from pripsep.orchestrator.result import Result
from pripsep.orchestrator.searching import Runner, search
from pripsep.orchestrator.selection import Selection
from pripsep.orchestrator.task import new_job
from pripsep.protos.jobs_pb2 import Inventory, Job, JobEvent, Mining

if TYPE_CHECKING:
    from pripsep.core.wire.directory import Directory


def site_names(labels: Sequence[str]) -> list[str]:
    """Names made from the labels if those all give good ones, and numbers if not."""
    names = [re.sub(r"[ _.]+", "-", label.lower()) for label in labels]
    if all(map(is_site_name, names)) and len(set(names)) == len(names):
        return names
    return [f"site-{number}" for number in range(1, len(names) + 1)]


def file_label(path: str) -> str:
    return Path(path.removesuffix(".gz")).stem


def named_sources(files: Sequence[str], encoding: str | None) -> dict[str, Source]:
    names = site_names(list(map(file_label, files)))
    return {name: Source(file, encoding=encoding) for name, file in zip(names, files, strict=True)}


def mine_locally(
    sources: Mapping[str, Source],
    layout: Layout,
    task: Mining,
    memory_limit: str | int | None,
    display: Display,
    transcripts: Path | None = None,
    selection: Selection | None = None,
) -> Result:
    job = new_job(list(sources), task, memory_limit)
    with _mining_parties(sources, layout, job, display, transcripts) as run:
        return search(job, selection or Selection(), run, display)


def inventories(
    sources: Mapping[str, Source], layout: Layout, task: Mining, display: Display
) -> dict[str, Inventory]:
    job = new_job(list(sources), task, None)
    job.mining.dry_run = True
    with _mining_parties(sources, layout, job, display, None) as run:
        run(job, collector := Collector(job, display.show))
    return {site: collector.inventories[site] for site in sources}


@contextmanager
def _mining_parties(
    sources: Mapping[str, Source],
    layout: Layout,
    job: Job,
    display: Display,
    transcripts: Path | None,
) -> Iterator[Runner]:
    check_files(sources.values(), layout.date_order)
    _check_count(sources)
    setups: dict[str, dict[str, Any]] = {party: {} for party in mining_parties(job.sites)}
    for site, source in sources.items():
        if source.text is None and not source.existing_file().stat().st_size:
            display.warn(f"{source.name} is empty, so {site} takes part with no events.")
        setups[site] |= {"source": asdict(source), "layout": asdict(layout)}
    if job.mining.protocol == "paper":
        display.warn(PAPER_WARNING)
    record_in(transcripts, setups, display)
    with local_parties(setups) as parties:
        yield lambda one, collector: run_locally(parties, one, collector.add, transcripts)


def record_in(
    folder: Path | None, setups: Mapping[str, dict[str, Any]], display: Display, full: bool = True
) -> None:
    if folder:
        check_writable(folder / ORCHESTRATOR / "job")
        for party, setup in setups.items():
            setup |= {"transcripts": str(folder / party), "full": full}
    if folder and full:
        display.warn(
            f"two parties' transcripts together reveal the data. Guard {folder} as you do "
            "the sites' files."
        )


def run_locally(
    parties: Mapping[str, Directory],
    job: Job,
    on_event: Callable[[str, JobEvent], None],
    transcripts: Path | None,
) -> None:
    from pripsep.core.wire.recorder import Recording
    from pripsep.orchestrator.coordinator import run_job

    recording = Recording(transcripts / ORCHESTRATOR, full=True) if transcripts else None
    run_job(parties[ORCHESTRATOR], job, on_event, recording, same_release=True)


def check_files(sources: Iterable[Source], date_order: str | None) -> None:
    """What can be checked without opening a site's file."""
    if date_order is not None:
        check_choice("--date-order", date_order, DATE_ORDERS)
    seen: set[Path] = set()
    for source in sources:
        if source.encoding:
            check_encoding(source.encoding)
        if source.text is None:
            path = source.existing_file().resolve()
            if path in seen:
                raise InputError(f"{source.name} is given twice. Give each site's file once.")
            seen.add(path)


def _check_count(sources: Mapping[str, Source]) -> None:
    if len(sources) < 2:
        raise InputError(
            "Mining needs at least two sites, each with its own table. "
            "To try it on one file, first run: pripsep split FILE --sites 3 --out DIR"
        )
    if len(sources) > MAX_SITES:
        raise InputError(f"{len(sources)} sites is over the limit of {MAX_SITES}.")

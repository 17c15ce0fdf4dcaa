"""Running a study's steps in turn. A step's result is saved before the next begins."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pripsep.core.errors import InputError, PripsepError
from pripsep.core.kits.documents import as_keys
from pripsep.core.options import PAPER_WARNING
from pripsep.orchestrator.outcomes import Listener, Outcome, collector_for, save
from pripsep.orchestrator.progress import Display
from pripsep.orchestrator.searching import search
from pripsep.orchestrator.study import REPORT, Step, Study, sources_at
from pripsep.orchestrator.venues import Venue, venue_of
from pripsep.protos.jobs_pb2 import Job, JobEvent

if TYPE_CHECKING:
    from pripsep.audit.findings import Report


@dataclass
class Record:
    """All that came of a study, as far as it got."""

    study: Study
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    """By the study's section."""
    jobs: list[str] = field(default_factory=list)
    traffic: dict[str, Counter[tuple[str, str]]] = field(default_factory=dict)
    """By section, and then by sender and receiver."""
    audit: Report | None = None
    failure: str = ""


@dataclass
class _Metered:
    listener: Listener
    traffic: Counter[tuple[str, str]]

    def add(self, party: str, event: JobEvent) -> None:
        self.listener.add(party, event)
        self.traffic.update({(party, peer): size for peer, size in event.done.bytes_to.items()})

    def result(self) -> Outcome:
        return self.listener.result()


def conduct(
    study: Study,
    display: Display,
    started: Callable[[Venue], None],
    finished: Callable[[Step, Outcome], None],
) -> Record:
    record = Record(study)
    with venue_of(study, display) as venue:
        started(venue)
        for step in study.steps:
            try:
                record.outcomes[step.section] = outcome = _take(step, venue, record, display)
            except PripsepError as error:
                record.failure = f"[{step.section}] failed: {as_keys(str(error))}"
                _report(record)
                if isinstance(error, InputError):
                    raise InputError(as_keys(str(error))) from None
                raise
            finished(step, outcome)
    try:
        if study.file.audit:
            display.doing("Auditing")
            record.audit = _audit(study, venue, record.jobs)
    finally:
        _report(record)
    return record


def _take(step: Step, venue: Venue, record: Record, display: Display) -> Outcome:
    def run(job: Job, listener: Listener) -> None:
        display.say(f"Job {job.id[:8]}: {job.WhichOneof('task')} at {', '.join(job.sites)}")
        display.doing(f"Running the {step.section} step")
        record.jobs.append(job.id)
        venue.run(job, _Metered(listener, record.traffic.setdefault(step.section, Counter())))

    outcome: Outcome
    if step.job.HasField("mining"):
        if step.job.mining.protocol == "paper":
            display.warn(PAPER_WARNING)
        display.conclude(outcome := search(step.job, step.selection, run, display))
    else:
        run(step.job, collector := collector_for(step.job, display.show))
        outcome = collector.result()
    if step.out:
        save(outcome, step.out, step.min_confidence)
    return outcome


def _audit(study: Study, venue: Venue, jobs: list[str]) -> Report:
    """A local run's user holds the sites' files, so the audit looks for the names in them."""
    from pripsep.audit.auditor import Scope, audit
    from pripsep.audit.needles import Needles
    from pripsep.core.tables.event_log import read_names
    from pripsep.core.wire.certificates import fingerprint
    from pripsep.parties.datasets import Holdings, open_dataset

    if study.kit:
        return audit(
            venue.transcripts, Scope(job=tuple(jobs), authority=fingerprint(study.kit.authority))
        )
    names, dataset = {}, study.file.mining.dataset if study.file.mining else ""
    for site in study.steps[0].job.sites:
        if f"datasets.{dataset}" in sources_at(study, site):
            holdings = Holdings(site, study.file.local[site], study.path.parent)
            names[site] = read_names(*open_dataset(holdings, dataset))
    return audit(
        venue.transcripts, Scope(job=tuple(jobs), needles=Needles(names) if names else None)
    )


def _report(record: Record) -> None:
    # A run that got nowhere must not replace the report of one that did.
    if record.study.folder and record.outcomes:
        from pripsep.orchestrator.report import write_report

        write_report(record, record.study.folder / REPORT)

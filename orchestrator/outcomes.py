"""What each kind of job yields."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from pripsep.core.errors import InputError
from pripsep.orchestrator import formats
from pripsep.orchestrator.collector import Collector
from pripsep.orchestrator.release import Release, ReleaseCollector, check_table_out
from pripsep.orchestrator.result import Result
from pripsep.orchestrator.trained import Trained
from pripsep.protos.jobs_pb2 import Job, JobEvent, Progress

Outcome = Result | Release | Trained


class Listener(Protocol):
    def add(self, party: str, event: JobEvent) -> None: ...
    def result(self) -> Outcome: ...


def collector_for(job: Job, on_progress: Callable[[Progress], None]) -> Listener:
    if job.HasField("training"):
        return Trained(job)
    return ReleaseCollector(job) if job.HasField("anonymization") else Collector(job, on_progress)


def check_out(job: Job, path: Path) -> None:
    if job.HasField("training"):
        raise InputError("A training has no file to save: the model stays with the recommender.")
    (check_table_out if job.HasField("anonymization") else formats.check_out)(path)


def save(outcome: Outcome, path: Path, min_confidence: float | None) -> None:
    if isinstance(outcome, Trained):
        check_out(outcome.job, path)
    elif isinstance(outcome, Result):
        formats.save(outcome, path, min_confidence)
    else:
        outcome.save(path)

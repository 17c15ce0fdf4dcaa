"""Running a study's steps in turn. A step's result is saved before the next begins."""

from __future__ import annotations

from pathlib import Path

from pripsep.core.errors import InputError
from pripsep.core.options import PAPER_WARNING
from pripsep.orchestrator import terminal
from pripsep.orchestrator.outcomes import check_out
from pripsep.orchestrator.progress import showing_progress
from pripsep.orchestrator.result import Result
from pripsep.orchestrator.store import open_store
from pripsep.orchestrator.study import read_study
from pripsep.orchestrator.submit import submit


def run_study(path: Path, out: Path | None, quiet: bool) -> None:
    study = read_study(path)
    if out and len(study.steps) > 1:
        raise InputError(f"{path} has several steps, so give each its own out in place of --out.")
    for step in study.steps:
        if file := out or step.out:
            check_out(step.job, file)
    for step in study.steps:
        job = step.job
        with open_store(study.kit.folder) as store, showing_progress(quiet, "Working") as display:
            for warning in study.kit.warnings():
                display.warn(warning)
            if job.mining.protocol == "paper":
                display.warn(PAPER_WARNING)
            display.say(f"Job {job.id[:8]}: {job.WhichOneof('task')} at {', '.join(job.sites)}")
            outcome = submit(study, job, store, display)
            if isinstance(outcome, Result):
                display.conclude(outcome)
        terminal.deliver(outcome, out or step.out)

"""Where a study's jobs run: on a deployment, or on local processes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pripsep.core.kits.kit import TRANSCRIPTS
from pripsep.core.wire.roles import ORCHESTRATOR, parties_of
from pripsep.orchestrator import home
from pripsep.orchestrator.launcher import local_parties
from pripsep.orchestrator.local import record_in, run_locally
from pripsep.orchestrator.outcomes import Listener
from pripsep.orchestrator.progress import Display
from pripsep.orchestrator.store import open_store
from pripsep.orchestrator.study import Study
from pripsep.orchestrator.submit import submit
from pripsep.protos.jobs_pb2 import Job

HOME = "recommender"


@dataclass(frozen=True)
class Venue:
    run: Callable[[Job, Listener], None]
    addresses: Mapping[str, str | None]
    transcripts: Path
    """Those that the orchestrator can read."""


@contextmanager
def venue_of(study: Study, display: Display) -> Iterator[Venue]:
    parties = dict.fromkeys(party for step in study.steps for party in parties_of(step.job))
    if kit := study.kit:
        for warning in kit.warnings():
            display.warn(warning)
        gathered = study.file.audit and study.file.audit.gathered
        with open_store(kit.folder) as store:
            yield Venue(
                lambda job, listener: submit(kit, study.path.name, job, store, listener),
                {party: kit.directory.peers[party].address for party in parties},
                study.path.parent / gathered if gathered else kit.folder / TRANSCRIPTS,
            )
        return
    assert study.folder
    folder, setups = study.folder, _setups(study, study.folder, list(parties))
    transcripts, audit = folder / TRANSCRIPTS, study.file.audit
    if audit:
        record_in(transcripts, setups, display, audit.record == "full")

    def run(job: Job, listener: Listener) -> None:
        run_locally(directories, job, listener.add, transcripts if audit else None)
        if job.HasField("training"):
            home.note_sites(folder / HOME, job.sites)

    with local_parties(setups) as directories:
        peers = directories[ORCHESTRATOR].peers
        yield Venue(run, {party: peers[party].address for party in parties}, transcripts)


def _setups(study: Study, folder: Path, parties: list[str]) -> dict[str, dict[str, Any]]:
    setups: dict[str, dict[str, Any]] = {party: {} for party in parties}
    for step in study.steps:
        if step.job.HasField("training"):
            setups |= home.furnish(folder / HOME, step.job.sites)
    for site in setups.keys() & study.file.local.keys():
        offers = study.file.local[site].model_dump(exclude_unset=True)
        budget = offers.pop("max_epsilon", None)
        setups[site] |= {"offers": offers, "paths": str(study.path.parent), "max_epsilon": budget}
    return setups

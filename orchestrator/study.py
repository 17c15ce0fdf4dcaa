"""A study file: what an analyst asks of a deployment."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pripsep.core.errors import InputError
from pripsep.core.kits.config import DatasetName, Name, Size, Text
from pripsep.core.kits.documents import Section, as_keys, read_document
from pripsep.core.kits.kit import PINS, Kit, load_kit
from pripsep.core.options import MAX_CANDIDATES, Protocol, TimeUnit
from pripsep.core.sizes import UNLIMITED
from pripsep.core.wire.admission import problem_with_sites
from pripsep.core.wire.roles import ORCHESTRATOR, SITE, mining_parties, role_of
from pripsep.orchestrator.task import mining_task, new_job
from pripsep.protos.jobs_pb2 import Job


class _Mining(Section):
    dataset: DatasetName
    min_support: Any
    max_length: int | None = None
    time_unit: TimeUnit = "exact"
    protocol: Protocol = "masked"
    max_candidates: int = MAX_CANDIDATES
    memory_limit: Size = UNLIMITED
    out: Text | None = None


class _File(Section):
    kit: Text = ORCHESTRATOR
    sites: list[Name] | None = None
    mining: _Mining


@dataclass(frozen=True, repr=False)
class Study:
    name: str
    kit: Kit
    job: Job
    out: Path | None


def read_study(path: Path) -> Study:
    file = read_document(path, _File)
    kit, mining = load_kit(path.parent / file.kit), file.mining
    directory = kit.directory
    if directory.party != ORCHESTRATOR:
        raise InputError(f"{path}: kit names that of {directory.party}. Name the orchestrator's.")
    known = [peer for peer in directory.peers if role_of(peer) == SITE]
    sites = known if file.sites is None else file.sites
    if problem := problem_with_sites(sites):
        raise InputError(f"{path}: {problem}. The pinned ones are {', '.join(known)}.")
    for party in mining_parties(sites):
        if party in directory.peers and not directory.trusts(party):
            raise InputError(
                f"{path}: {party}'s key is revoked. Accept its new one with pripsep cert install"
                + (", or list the sites without it." if party in sites else ".")
            )
        if party not in directory.peers:
            raise InputError(
                f"{path}: {party} is not in {kit.folder / PINS}. "
                f"The pinned sites are {', '.join(known)}."
            )
    try:
        options = mining.model_dump(exclude={"memory_limit", "out"})
        job = new_job(sites, mining_task(**options), mining.memory_limit)
    except InputError as error:
        raise InputError(f"{path}: {as_keys(str(error))}") from None
    return Study(path.name, kit, job, path.parent / mining.out if mining.out else None)

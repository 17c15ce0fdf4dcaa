"""A study file: what an analyst asks of a deployment."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pripsep.core.anonymity import anonymization_task
from pripsep.core.errors import InputError
from pripsep.core.kits.config import DatasetName, Name, Size, Text
from pripsep.core.kits.documents import Section, as_keys, read_document
from pripsep.core.kits.kit import PINS, Kit, load_kit
from pripsep.core.noise import noise_setting, training_task
from pripsep.core.options import (
    MAX_CANDIDATES,
    SCALE,
    Algorithm,
    Clustering,
    Mechanism,
    Metric,
    Model,
    Protocol,
    TimeUnit,
)
from pripsep.core.sizes import UNLIMITED
from pripsep.core.wire.admission import problem_with_sites
from pripsep.core.wire.roles import ORCHESTRATOR, SITE, parties_of, role_of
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


class _Anonymize(Section):
    site: Name
    table: DatasetName
    k: int
    l: int | None = None  # noqa: E741 - the field's own name
    t: float | None = None
    algorithm: Algorithm = "best"
    metric: Metric = "ncp"
    weights: dict[str, float] | None = None
    parts: int | None = None
    out: Text | None = None


class _Recommender(Section):
    rating_scale: Text = SCALE
    epsilon: float | None = None
    noise_scale: float | None = None
    noise_bound: float | None = None
    noise_chance: float | None = None
    mechanism: Mechanism = "laplace"
    model: Model = "hybrid"
    clustering: Clustering = "kmeans"


class _File(Section):
    kit: Text = ORCHESTRATOR
    sites: list[Name] | None = None
    mining: _Mining | None = None
    anonymize: _Anonymize | None = None
    recommender: _Recommender | None = None


@dataclass(frozen=True)
class Step:
    job: Job
    out: Path | None


@dataclass(frozen=True, repr=False)
class Study:
    name: str
    kit: Kit
    steps: list[Step]


def read_study(path: Path) -> Study:
    file = read_document(path, _File)
    kit = load_kit(path.parent / file.kit)
    if kit.config.name != ORCHESTRATOR:
        raise InputError(f"{path}: kit names that of {kit.config.name}. Name the orchestrator's.")
    known = [peer for peer in kit.directory.peers if role_of(peer) == SITE]
    try:
        jobs = list(_jobs(file, known if file.sites is None else file.sites))
        for job, _ in jobs:
            _check_parties(job, kit, known)
    except InputError as error:
        raise InputError(f"{path}: {as_keys(str(error))}") from None
    if not jobs:
        raise InputError(f"{path} asks for nothing. Add [mining], [anonymize] or [recommender].")
    return Study(
        path.name, kit, [Step(job, path.parent / out if out else None) for job, out in jobs]
    )


def _jobs(file: _File, sites: list[str]) -> Iterator[tuple[Job, str | None]]:
    if mining := file.mining:
        task = mining_task(**mining.model_dump(exclude={"memory_limit", "out"}))
        yield new_job(sites, task, mining.memory_limit), mining.out
    if asked := file.anonymize:
        release = anonymization_task(**asked.model_dump(exclude={"site", "out"}))
        yield new_job([asked.site], release, UNLIMITED), asked.out
    if wanted := file.recommender:
        noise = noise_setting(**wanted.model_dump(exclude={"model", "clustering"}))
        yield new_job(sites, training_task(noise, wanted.model, wanted.clustering), UNLIMITED), None


def _check_parties(job: Job, kit: Kit, known: list[str]) -> None:
    pinned = f"The pinned sites are {', '.join(known)}."
    if problem := problem_with_sites(job):
        raise InputError(f"{problem}. {pinned}")
    for party in parties_of(job):
        if party not in kit.directory.peers:
            raise InputError(f"{party} is not in {kit.folder / PINS}. {pinned}")
        if not kit.directory.trusts(party):
            raise InputError(
                f"{party}'s key is revoked. Accept its new one with pripsep cert install"
                + (", or list the sites without it." if party in job.sites else ".")
            )

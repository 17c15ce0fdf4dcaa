"""What a party does with a job that it is offered: check it, load its input, pick its program."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from pripsep.core.errors import PartyError
from pripsep.core.events import Events
from pripsep.core.options import PROTOCOLS, TIME_UNITS
from pripsep.core.sizes import UNLIMITED
from pripsep.core.wire.context import Program
from pripsep.core.wire.roles import COMPUTE, MINER
from pripsep.parties.mining.programs import compute_program, miner_program, site_program
from pripsep.parties.mining.threshold import check_floor
from pripsep.protos.jobs_pb2 import Job

Dataset = Callable[[str], Events]
"""Loads a site's events on the grid of a time unit."""


@dataclass(frozen=True)
class Policy:
    """The party's own terms, which no job can change. The defaults are those of a local run."""

    datasets: Mapping[str, Dataset]
    protocols: Collection[str] = PROTOCOLS
    floor: int = 1
    memory: int = UNLIMITED


def prepare(party: str, policy: Policy, job: Job) -> Program:
    task = job.mining
    if task.protocol not in PROTOCOLS or task.time_unit not in TIME_UNITS:
        raise PartyError(party, f"{party} does not know the job's task, protocol or time unit.")
    if task.protocol not in policy.protocols:
        raise PartyError(party, f"{party} refuses the job: its policy bars {task.protocol}.")
    if party == MINER:
        return miner_program(task.protocol, policy.memory)
    if party in COMPUTE:
        return compute_program(task.protocol, policy.memory)
    if task.dataset not in policy.datasets:
        offered = ", ".join(policy.datasets) or "none"
        raise PartyError(party, f"{party} offers no data set of that name. It offers: {offered}.")
    # A share becomes a count only once the customers are lined up, and is checked then.
    if task.HasField("min_count"):
        check_floor(party, task.min_count, policy.floor)
    return site_program(task.protocol, policy.datasets[task.dataset](task.time_unit), policy.floor)

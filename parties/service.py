"""What a party does with a job that it is offered: check it, load its input, pick its program."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from pripsep.core.errors import PartyError
from pripsep.core.events import Events
from pripsep.core.options import PROTOCOLS, TIME_UNITS
from pripsep.core.wire.context import Program
from pripsep.core.wire.roles import COMPUTE, MINER
from pripsep.parties.mining.programs import compute_program, miner_program, site_program
from pripsep.protos.jobs_pb2 import Job

Dataset = Callable[[str], Events]
"""Loads a site's events on the grid of a time unit."""


def prepare(party: str, datasets: Mapping[str, Dataset], job: Job) -> Program:
    task = job.mining
    if task.protocol not in PROTOCOLS or task.time_unit not in TIME_UNITS:
        raise PartyError(party, f"{party} does not know the job's task, protocol or time unit")
    if party == MINER:
        return miner_program(task.protocol)
    if party in COMPUTE:
        return compute_program(task.protocol)
    if task.dataset not in datasets:
        raise PartyError(party, f"{party} offers no data set of that name")
    return site_program(task.protocol, datasets[task.dataset](task.time_unit))

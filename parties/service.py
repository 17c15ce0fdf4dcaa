"""What a party does with a mining job: check it, load its input, pick its program."""

from __future__ import annotations

from pripsep.core.errors import PartyError
from pripsep.core.options import PROTOCOLS, TIME_UNITS
from pripsep.core.policy import Policy, offered
from pripsep.core.wire.context import Program
from pripsep.core.wire.roles import COMPUTE, MINER
from pripsep.parties.mining.programs import compute_program, miner_program, site_program
from pripsep.parties.mining.threshold import check_floor
from pripsep.protos.jobs_pb2 import Mining


def prepare_mining(party: str, policy: Policy, task: Mining) -> Program:
    if task.protocol not in PROTOCOLS or task.time_unit not in TIME_UNITS:
        raise PartyError(party, f"{party} does not know the job's protocol or time unit.")
    if task.protocol not in policy.protocols:
        raise PartyError(party, f"{party} refuses the job: its policy bars {task.protocol}.")
    if party == MINER:
        return miner_program(task.protocol, policy.memory)
    if party in COMPUTE:
        return compute_program(task.protocol, policy.memory)
    load = offered(party, "data set", policy.datasets, task.dataset)
    # A share becomes a count only once the customers are lined up, and is checked then.
    if task.HasField("min_count"):
        check_floor(party, task.min_count, policy.min_count)
    return site_program(task.protocol, load(task.time_unit), policy.min_count)

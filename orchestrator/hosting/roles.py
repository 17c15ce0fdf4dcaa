"""Which code answers a job at a party. Each role imports only its own."""

from __future__ import annotations

from pripsep.core.errors import PartyError
from pripsep.core.policy import Policy
from pripsep.core.wire.context import Program
from pripsep.core.wire.roles import ANONYMIZER, role_of
from pripsep.protos.jobs_pb2 import Job


def prepare(party: str, policy: Policy, job: Job) -> Program:
    """Accept the job, load the party's input and return its program, or raise."""
    match job.WhichOneof("task"):
        case "mining":
            from pripsep.parties.service import prepare_mining

            return prepare_mining(party, policy, job.mining)
        case "anonymization" if role_of(party) == ANONYMIZER:
            from pripsep.anonymizer.service import prepare_anonymizer

            return prepare_anonymizer(policy, job.anonymization)
        case "anonymization":
            from pripsep.parties.owner import prepare_owner

            return prepare_owner(party, policy, job.anonymization)
    raise PartyError(party, f"{party} does not know the job's task.")

"""Whether a job is one that a party can join, and whether all parties were given the same one."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

from google.protobuf.message import Message

from pripsep.core.errors import ProtocolError
from pripsep.core.wire.context import Context, from_bits, to_bits
from pripsep.core.wire.directory import Directory
from pripsep.core.wire.frames import sha256
from pripsep.core.wire.roles import (
    COMPUTE,
    MAX_SITES,
    MINER,
    ORCHESTRATOR,
    PS,
    is_site_name,
    mining_parties,
)
from pripsep.core.wire.routes import VERSION
from pripsep.protos.jobs_pb2 import Job, JobAgreed, JobDigest

_HEAR_ALL = (MINER, *COMPUTE)
_TELL_SITES = (MINER, PS)


def problem_with(job: Job, directory: Directory) -> str | None:
    if job.version != VERSION:
        return (
            f"the job is of protocol version {job.version}, and it speaks {VERSION}. "
            "Install the same pripsep on both."
        )
    known = Job.FromString(job.SerializeToString())
    known.DiscardUnknownFields()
    if known.ByteSize() != job.ByteSize():
        return "the job has options that it does not know. Upgrade its pripsep."
    if not re.fullmatch(r"[0-9a-f]{32}", job.id):
        return "the job's id is malformed"
    if problem := problem_with_sites(job.sites):
        return problem
    parties = mining_parties(job.sites)
    if directory.party not in parties:
        return "it has no part in the job"
    for party in parties:
        if party != directory.party and not directory.trusts(party):
            return (
                f"it has not pinned {party}, or has revoked it. See pripsep cert install --accept."
            )
    return None


def problem_with_sites(sites: Sequence[str]) -> str | None:
    if not 2 <= len(set(sites)) == len(sites) <= MAX_SITES:
        return f"a job needs 2 to {MAX_SITES} different sites"
    if not all(map(is_site_name, sites)):
        return "a site's name is malformed or reserved"
    return None


def agree_on_job(context: Context) -> None:
    """Sites have no links to each other, so the miner and PS each vouch for all."""
    digest = digest_of(context.job)
    tell(context, _HEAR_ALL, JobDigest, digest)
    if context.name in _HEAR_ALL:
        other = first_dissenter(context, mining_parties(context.sites), JobDigest, digest)
    else:
        other = first_dissenter(context, _TELL_SITES, JobAgreed, digest)
    if other:
        raise ProtocolError(ORCHESTRATOR, f"it gave {other} and {context.name} different jobs")
    if context.name in _TELL_SITES:
        tell(context, context.sites, JobAgreed, digest)


def digest_of(message: Message) -> bytes:
    return sha256(message.SerializeToString(deterministic=True))


def tell(context: Context, peers: Iterable[str], step: type[Any], digest: bytes) -> None:
    for peer in peers:
        if peer != context.name:
            context.send(peer, step(digest=to_bits(digest)))


def first_dissenter(
    context: Context, peers: Iterable[str], step: type[Any], digest: bytes
) -> str | None:
    for peer in peers:
        if peer != context.name:
            told = context.receive(peer, step).digest
            if from_bits(peer, told, len(digest) // 8) != digest:
                return peer
    return None

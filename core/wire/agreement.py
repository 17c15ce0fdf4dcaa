"""Making sure that parties were given the same job, or the same plan."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from google.protobuf.message import Message

from pripsep.core.errors import ProtocolError
from pripsep.core.wire.context import Context, from_bits, to_bits
from pripsep.core.wire.frames import sha256
from pripsep.core.wire.roles import (
    COMPUTE,
    MINER,
    ORCHESTRATOR,
    PS,
    mining_parties,
)
from pripsep.protos.jobs_pb2 import JobAgreed, JobDigest

_HEAR_ALL = (MINER, *COMPUTE)
_TELL_SITES = (MINER, PS)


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

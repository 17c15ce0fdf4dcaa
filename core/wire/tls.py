"""The only place where channels and servers are made, and all are mutual TLS."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc

from pripsep.core.errors import InputError
from pripsep.core.wire.credentials import Credentials, host_name
from pripsep.core.wire.pieces import MAX_MESSAGE_BYTES

# A stream holds a thread for as long as its job runs. Threads start only when needed.
MAX_STREAMS = 1024

_OPTIONS: list[tuple[str, int | str]] = [
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    # gRPC's own threads answer pings, so these notice a dead link and never a busy party.
    ("grpc.keepalive_time_ms", 5_000),
    ("grpc.keepalive_timeout_ms", 12_000),
    ("grpc.http2.ping_timeout_ms", 12_000),
    ("grpc.http2.max_pings_without_data", 0),
]


def open_channel(credentials: Credentials, peer: str, address: str) -> grpc.Channel:
    """A channel that reaches `address` only if the certificate there names `peer`."""
    secrets = grpc.ssl_channel_credentials(
        credentials.authority.encode(), credentials.key.encode(), credentials.certificate.encode()
    )
    options = [
        *_OPTIONS,
        ("grpc.ssl_target_name_override", host_name(peer)),
        # Otherwise http_proxy captures even loopback.
        ("grpc.enable_http_proxy", 0),
        # A retried stream would be a replay, and buffering for retries costs memory.
        ("grpc.enable_retries", 0),
        ("grpc.use_local_subchannel_pool", 1),
    ]
    return grpc.secure_channel(address, secrets, options)


def open_server(credentials: Credentials, bind: str) -> tuple[grpc.Server, int]:
    """A server that is bound but not started, and its port."""
    options = [
        *_OPTIONS,
        # Otherwise a second server binds a used port in silence.
        ("grpc.so_reuseport", 0),
        ("grpc.http2.min_ping_interval_without_data_ms", 1_000),
        ("grpc.http2.max_ping_strikes", 0),
    ]
    server = grpc.server(
        ThreadPoolExecutor(MAX_STREAMS), options=options, maximum_concurrent_rpcs=MAX_STREAMS
    )
    secrets = grpc.ssl_server_credentials(
        [(credentials.key.encode(), credentials.certificate.encode())],
        credentials.authority.encode(),
        require_client_auth=True,
    )
    try:
        return server, server.add_secure_port(bind, secrets)
    except RuntimeError:
        raise InputError(f"{credentials.party} cannot listen on {bind}.") from None


def caller_of(call: grpc.ServicerContext) -> str:
    """The party named by the verified certificate, whatever the messages claim."""
    proven: Any = call.auth_context()
    names: list[bytes] = list(proven.get("x509_common_name", ()))
    if len(names) != 1:
        call.abort(grpc.StatusCode.UNAUTHENTICATED, "the certificate names no party")
    return names[0].decode(errors="replace")

"""Sending one job's messages to peers, on one gRPC stream for each peer and step."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import grpc

from pripsep.core.errors import LinkError, PripsepError
from pripsep.core.wire.directory import Directory
from pripsep.core.wire.inside import Inside
from pripsep.core.wire.pipes import Pipes
from pripsep.core.wire.routes import INSIDE, JOB_HEADER, method_of
from pripsep.core.wire.tls import open_channel


class NetworkTransport:
    def __init__(
        self,
        directory: Directory,
        job_id: str,
        on_failure: Callable[[PripsepError], None],
        inside: Inside | None = None,
    ) -> None:
        self._directory, self._inside, self._job_id = directory, inside, job_id
        self._metadata = ((JOB_HEADER, job_id),)
        self._on_failure = on_failure
        self._outbox = Pipes()
        self._channels: dict[str, grpc.Channel] = {}
        self._calls: dict[tuple[str, str], Any] = {}
        self._ended = threading.Semaphore(0)

    def send(self, peer: str, step: str, data: bytes) -> None:
        if step == INSIDE and self._inside:
            self._inside.send(self._job_id, data, self._outbox.check)
            return
        pipe = self._outbox.of(peer, step)
        if (peer, step) not in self._calls:
            if peer not in self._channels:
                self._channels[peer] = open_channel(self._directory, peer)
            method: Any = self._channels[peer].stream_unary(method_of(peer, step))
            call = self._calls[peer, step] = method.future(pipe.drain(), None, self._metadata)
            call.add_done_callback(partial(self._call_ended, peer))
        pipe.put(data)

    def _call_ended(self, peer: str, call: Any) -> None:
        if call.code() != grpc.StatusCode.OK:
            text = f"{self._directory.party} lost its link to {peer}: {call.details()}"
            self._on_failure(LinkError(peer, text))
        self._ended.release()

    def flush(self) -> None:
        """End every stream and wait until its receiver has had all of it."""
        self._outbox.close()
        for _ in self._calls:
            self._ended.acquire()
        self._outbox.check()

    def abort(self, error: PripsepError) -> None:
        """Wake the sender. Any thread may call this."""
        self._outbox.abort(error)

    def close(self) -> None:
        for call in self._calls.values():
            call.cancel()
        for channel in self._channels.values():
            channel.close()
        self._calls.clear()
        self._channels.clear()

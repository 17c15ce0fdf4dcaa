"""Running one job on parties that are listening, and hearing it out."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from typing import Any

import grpc

from pripsep.core.errors import LinkError, PartyError, PripsepError
from pripsep.core.wire import routes
from pripsep.core.wire.credentials import Credentials
from pripsep.core.wire.failures import from_failure
from pripsep.core.wire.frames import EVENT
from pripsep.core.wire.recorder import Recording, witness_for
from pripsep.core.wire.tls import open_channel
from pripsep.core.wire.witness import Witness
from pripsep.orchestrator.watch import TICK_SECONDS, Watch
from pripsep.protos.common_pb2 import Ack
from pripsep.protos.jobs_pb2 import Job, JobEvent, JobRef

# How long a broken link waits for word of the failure that broke it.
GRACE_SECONDS = 1.0

News = tuple[str, JobEvent | PripsepError]


def run_job(
    credentials: Credentials,
    addresses: Mapping[str, str],
    job: Job,
    on_event: Callable[[str, JobEvent], None],
    recording: Recording | None = None,
) -> None:
    """Return once every party is done. Leaving by any other way cancels the job everywhere."""
    news: queue.SimpleQueue[News] = queue.SimpleQueue()
    witness = witness_for(recording, credentials, job)
    with ExitStack() as cleanup:
        cleanup.callback(witness.seal, done=False)
        channels = {
            party: cleanup.enter_context(open_channel(credentials, party, address))
            for party, address in addresses.items()
        }
        for party, channel in channels.items():
            join: Any = channel.unary_stream(
                routes.JOIN, Job.SerializeToString, JobEvent.FromString
            )
            listening = (party, join(job), news, witness)
            threading.Thread(target=_listen, args=listening, daemon=True).start()

        watch, unready, running = Watch(channels), set(channels), set(channels)
        starts: list[Any] = []  # gRPC cancels a call that nobody holds.
        for party, event in _events(news, watch):
            kind = event.WhichOneof("event")
            watch.heard(party, event.heartbeat if kind == "heartbeat" else None)
            on_event(party, event)
            if kind == "ready":
                unready.discard(party)
                if not unready and not starts:
                    starts = [_start(channel, job) for channel in channels.values()]
            elif kind == "done":
                watch.finished(party)
                running.remove(party)
                if not running:
                    witness.seal(done=True)
                    return


def _start(channel: grpc.Channel, job: Job) -> Any:
    start: Any = channel.unary_unary(routes.START, JobRef.SerializeToString, Ack.FromString)
    return start.future(JobRef(id=job.id))


def _listen(party: str, call: Any, news: queue.SimpleQueue[News], witness: Witness) -> None:
    try:
        for event in call:
            if not event.HasField("heartbeat"):
                witness.message(False, party, EVENT, event.SerializeToString())
            failed = event.HasField("failure")
            news.put((party, from_failure(event.failure) if failed else event))
            if failed or event.HasField("done"):
                return
        text = f"{party} left the job without a word."
    except PripsepError as error:
        news.put((party, error))
        return
    except grpc.RpcError:
        refused = call.code() not in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)
        text = f"{party} {'refused the job' if refused else 'cannot be reached'}: {call.details()}"
    news.put((party, PartyError(party, text)))


def _events(news: queue.SimpleQueue[News], watch: Watch) -> Iterator[tuple[str, JobEvent]]:
    due = time.monotonic()
    while True:
        if time.monotonic() >= due:
            due = time.monotonic() + TICK_SECONDS
            watch.tick()
        try:
            party, item = news.get(timeout=max(0.0, due - time.monotonic()))
        except queue.Empty:
            continue
        if isinstance(item, PripsepError):
            raise _first_cause(item, news)
        yield party, item


def _first_cause(error: PripsepError, news: queue.SimpleQueue[News]) -> PripsepError:
    deadline = time.monotonic() + GRACE_SECONDS
    while isinstance(error, LinkError) and (left := deadline - time.monotonic()) > 0:
        try:
            _, item = news.get(timeout=left)
        except queue.Empty:
            break
        if isinstance(item, PripsepError) and not isinstance(item, LinkError):
            return item
    return error

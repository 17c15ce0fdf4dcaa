"""Every party of a job in one process, with pipes in place of the network."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import dataclass

from pripsep.core.errors import LinkError
from pripsep.core.wire.context import Context, Program
from pripsep.core.wire.pipes import Pipes
from pripsep.protos.jobs_pb2 import Job, JobEvent


@dataclass
class MemoryTransport:
    sender: str
    inboxes: Mapping[str, Pipes]

    def send(self, peer: str, step: str, data: bytes) -> None:
        self.inboxes[peer].of(self.sender, step).put(data)


def run_in_memory(job: Job, programs: Mapping[str, Program]) -> list[tuple[str, JobEvent]]:
    """Run each party on a thread and return what they reported, or raise the first failure."""
    inboxes = {name: Pipes() for name in programs}
    events: list[tuple[str, JobEvent]] = []
    failures: list[Exception] = []

    def run(name: str) -> None:
        transport = MemoryTransport(name, inboxes)
        context = Context(name, job, inboxes[name], transport, lambda e: events.append((name, e)))
        try:
            programs[name](context)
        except Exception as error:  # noqa: BLE001 - raised again by the caller's thread
            failures.append(error)
            for inbox in inboxes.values():
                inbox.abort(LinkError(name, f"{name} failed"))

    threads = [threading.Thread(target=run, args=(name,), daemon=True) for name in programs]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    if failures:
        raise failures[0]
    return events

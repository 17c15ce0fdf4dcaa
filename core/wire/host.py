"""A party's gRPC services. Every call passes the table of routes here."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import grpc

from pripsep.core.errors import LinkError, PripsepError
from pripsep.core.wire import routes
from pripsep.core.wire.credentials import Credentials
from pripsep.core.wire.participation import Participation, Prepare
from pripsep.core.wire.recorder import Recording, witness_for
from pripsep.core.wire.roles import MAX_SITES, ORCHESTRATOR, is_site_name, mining_parties, role_of
from pripsep.core.wire.tls import caller_of, open_server
from pripsep.protos.common_pb2 import Ack
from pripsep.protos.jobs_pb2 import Job, JobEvent, JobRef
from pripsep.protos.services_pb2 import DESCRIPTOR

Code = grpc.StatusCode


class Host:
    """Serves one party. `addresses` is its own list of peers; a job cannot add to it."""

    def __init__(
        self,
        credentials: Credentials,
        bind: str,
        addresses: Mapping[str, str],
        prepare: Prepare,
        recording: Recording | None,
    ) -> None:
        self.name = credentials.party
        self._credentials = credentials
        self._addresses = addresses
        self._prepare = prepare
        self._recording = recording
        self._jobs: dict[str, Participation] = {}
        self._lock = threading.Lock()
        self._server, self.port = open_server(credentials, bind)
        self._server.add_generic_rpc_handlers([self._party_service(), self._role_service()])

    def start(self) -> None:
        self._server.start()

    def stop(self) -> None:
        self._server.stop(None).wait()

    def _party_service(self) -> grpc.GenericRpcHandler:
        join: Any = grpc.unary_stream_rpc_method_handler(
            self._join, Job.FromString, JobEvent.SerializeToString
        )
        start: Any = grpc.unary_unary_rpc_method_handler(
            self._start, JobRef.FromString, Ack.SerializeToString
        )
        return grpc.method_handlers_generic_handler(
            "pripsep.v1.Party", {"Join": join, "Start": start}
        )

    def _role_service(self) -> grpc.GenericRpcHandler:
        service = DESCRIPTOR.services_by_name[routes.SERVICES[role_of(self.name)]]
        # Messages stay bytes until the protocol asks for them by type.
        handlers: dict[str, Any] = {
            method.name: grpc.stream_unary_rpc_method_handler(
                partial(self._put, method.input_type.name), None, Ack.SerializeToString
            )
            for method in service.methods
        }
        return grpc.method_handlers_generic_handler(service.full_name, handlers)

    def _join(self, job: Job, call: grpc.ServicerContext) -> Iterator[JobEvent]:
        self._require_orchestrator(call)
        if problem := self._problem_with(job):
            call.abort(Code.FAILED_PRECONDITION, problem)
        with self._lock:
            if job.id in self._jobs:
                call.abort(Code.ALREADY_EXISTS, "that job is running already")
            try:
                witness = witness_for(self._recording, self._credentials, job)
            except PripsepError as error:
                call.abort(Code.FAILED_PRECONDITION, str(error))
            participation = self._jobs[job.id] = Participation(
                self._credentials, self._addresses, job, self._prepare, witness
            )

        def leave() -> None:
            participation.abort(LinkError(ORCHESTRATOR, "the orchestrator left the job"))
            with self._lock:
                del self._jobs[job.id]

        if not call.add_callback(leave):
            leave()
        return participation.events()

    def _problem_with(self, job: Job) -> str | None:
        if job.version != routes.VERSION:
            return f"the job is of protocol version {job.version}, not {routes.VERSION}"
        if not re.fullmatch(r"[0-9a-f]{32}", job.id):
            return "the job's id is malformed"
        if not 2 <= len(set(job.sites)) == len(job.sites) <= MAX_SITES:
            return f"a job needs 2 to {MAX_SITES} different sites"
        if not all(map(is_site_name, job.sites)):
            return "a site's name is malformed or reserved"
        parties = mining_parties(job.sites)
        if self.name not in parties:
            return "it has no part in the job"
        strangers = [name for name in parties if name != self.name and name not in self._addresses]
        return f"it does not know {strangers[0]}" if strangers else None

    def _start(self, job: JobRef, call: grpc.ServicerContext) -> Ack:
        self._require_orchestrator(call)
        self._find(job.id, call).start()
        return Ack()

    def _put(self, step: str, messages: Iterator[bytes], call: grpc.ServicerContext) -> Ack:
        sender = caller_of(call)
        if not routes.may_send(sender, self.name, step):
            call.abort(Code.PERMISSION_DENIED, f"{sender} may not send {step} to {self.name}")
        job_id = dict(call.invocation_metadata()).get(routes.JOB_HEADER, "")
        participation = self._find(str(job_id), call)
        if sender not in mining_parties(participation.job.sites):
            call.abort(Code.PERMISSION_DENIED, f"{sender} has no part in that job")
        try:
            participation.deliver(sender, step, messages, call)
        except PripsepError as error:
            participation.abort(error)
            call.abort(Code.ABORTED, "the job has ended")
        return Ack()

    def _require_orchestrator(self, call: grpc.ServicerContext) -> None:
        if not routes.may_control(caller := caller_of(call)):
            call.abort(Code.PERMISSION_DENIED, f"{caller} may not control jobs")

    def _find(self, job_id: str, call: grpc.ServicerContext) -> Participation:
        with self._lock:
            participation = self._jobs.get(job_id)
        if participation is None:
            call.abort(Code.NOT_FOUND, f"{self.name} is not running that job")
        return participation

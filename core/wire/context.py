"""All that a protocol sees of the world: its name, its job, its peers and fresh keys."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

import numpy as np
from google.protobuf.message import DecodeError, Message

from pripsep.core.arrays import Words, as_words
from pripsep.core.errors import LinkError, ProtocolError
from pripsep.core.randomness import KEY_WORDS, fresh_key
from pripsep.core.wire.frames import EVENT, recorded
from pripsep.core.wire.pieces import CHUNK_BYTES, M, pieces
from pripsep.core.wire.pipes import Pipes
from pripsep.core.wire.roles import ORCHESTRATOR, rank_of, ranked, ranks_of
from pripsep.core.wire.routes import may_send
from pripsep.core.wire.witness import Witness
from pripsep.protos.common_pb2 import Bits
from pripsep.protos.jobs_pb2 import Done, Job, JobEvent

CHUNK_WORDS = CHUNK_BYTES // 8
MAX_LIST_BYTES = 1 << 29


class Transport(Protocol):
    def send(self, peer: str, step: str, data: bytes) -> None: ...


def to_bits(data: bytes) -> Bits:
    return Bits(words=len(data) // 8, data=data)


def from_bits(peer: str, bits: Bits, words: int) -> bytes:
    """The content of a tensor that fits in one chunk and must have this size."""
    data = bits.data
    if bits.words != words or len(data) != 8 * words:
        raise ProtocolError(peer, f"expected {8 * words} bytes in a field, found {len(data)}")
    return data


class Context:
    """One party's end of one job. It checks the type, order and size of all that arrives.

    A protocol has no other way to a peer or to a key, so the witness misses nothing.
    """

    def __init__(
        self,
        name: str,
        job: Job,
        inbox: Pipes,
        transport: Transport,
        report: Callable[[JobEvent], None],
        witness: Witness,
    ) -> None:
        self.name = name
        self.job = job
        self.sites = list(job.sites)
        self.rank = rank_of(name)
        self.bytes_to: Counter[str] = Counter()
        self.rounds = 0
        self.awaited: tuple[str, str] | None = None
        self.is_working = False
        self._inbox = inbox
        self._transport = transport
        self._report = report
        self._witness = witness
        self._sent: Counter[tuple[str, str]] = Counter()
        self._received: Counter[tuple[str, str]] = Counter()

    def peer(self, role: str) -> str:
        """The compute party of this one's rank."""
        return ranked(role, self.rank)

    def all_ranks(self, roles: Collection[str]) -> list[str]:
        return [ranked(role, rank) for rank in range(ranks_of(self.job)) for role in roles]

    def done(self) -> JobEvent:
        sent = self.bytes_to
        return JobEvent(done=Done(bytes_sent=sent.total(), rounds=self.rounds, bytes_to=sent))

    def fresh_key(self, purpose: str) -> bytes:
        key = fresh_key()
        self._witness.seed(purpose, key)
        return key

    @contextmanager
    def working(self) -> Iterator[None]:
        """For work on other threads or processes, which would otherwise pass for a stall."""
        self.is_working = True
        yield
        self.is_working = False

    def check(self) -> None:
        """Raise if the job has ended, for long work that touches no peer."""
        self._inbox.check()

    def report(self, event: JobEvent) -> None:
        self._witness.message(True, ORCHESTRATOR, EVENT, recorded(event))
        self._report(event)

    def finish(self, last: JobEvent) -> None:
        """Seal the record of this job, and only then report its end."""
        for peer, step, data in self._inbox.unread():
            self._witness.message(False, peer, step, data)
        self._witness.message(True, ORCHESTRATOR, EVENT, recorded(last))
        self._witness.seal(last.HasField("done"))
        self._report(last)

    def send(self, peer: str, message: Any) -> None:
        link = (peer, message.DESCRIPTOR.name)
        if not may_send(self.name, *link):
            raise ProtocolError(self.name, f"it may not send {link[1]} to {peer}")
        message.sequence = self._sent[link]
        self._sent[link] += 1
        data = message.SerializeToString()
        self.bytes_to[peer] += len(data)
        self._witness.message(True, *link, data)
        self.awaited = link
        self._transport.send(*link, data)
        self.awaited = None

    def receive(self, peer: str, step: type[M]) -> M:
        name = step.DESCRIPTOR.name
        self.awaited = link = (peer, name)
        data = self._inbox.of(*link).get()
        self.awaited = None
        if data is None:
            raise LinkError(peer, f"{peer} ended its {name} stream to {self.name} early")
        self._witness.message(False, *link, data)
        try:
            message = step.FromString(data)
        except DecodeError:
            raise ProtocolError(peer, f"its {name} is malformed") from None
        found, expected = getattr(message, "sequence"), self._received[link]  # noqa: B009
        if found != expected:
            raise ProtocolError(peer, f"expected {name} number {expected}, found number {found}")
        self._received[link] += 1
        return message

    def send_list(self, peers: Iterable[str], message: Message) -> None:
        """Send a message whose lists may be of any length."""
        parts = list(pieces(message))
        for peer in peers:
            for part in parts:
                self.send(peer, part)

    def receive_list(self, peer: str, step: type[M]) -> M:
        whole = part = self.receive(peer, step)
        size = 0
        while getattr(part, "more"):  # noqa: B009
            part = self.receive(peer, step)
            size += max(part.ByteSize(), 1024)
            if size > MAX_LIST_BYTES:
                raise ProtocolError(peer, f"its {step.DESCRIPTOR.name} is too long")
            whole.MergeFrom(part)
        return whole

    def send_bits(
        self, peers: Iterable[str], step: type[Message], tensor: Words, **fields: int
    ) -> None:
        flat, peers = tensor.reshape(-1), list(peers)
        for start in range(0, max(flat.size, 1), CHUNK_WORDS):
            message: Any = step(**fields)
            message.bits.words = flat.size
            message.bits.data = flat[start : start + CHUNK_WORDS].tobytes()
            for peer in peers:
                self.send(peer, message)

    def receive_bits(self, peer: str, step: type[Message], words: int) -> Words:
        """A tensor of a size that both ends know. The array may be read-only."""
        return self.rest_of_bits(peer, self.receive(peer, step), words)

    def receive_rows(self, peer: str, step: type[Message], width: int, most: int) -> Words:
        """A tensor of up to `most` rows, each `width` words wide."""
        first: Any = self.receive(peer, step)
        rows = first.bits.words // width
        if rows > most:
            raise ProtocolError(peer, f"{rows:,} rows of {step.DESCRIPTOR.name} is over {most:,}")
        return self.rest_of_bits(peer, first, rows * width).reshape(rows, width)

    def rest_of_bits(self, peer: str, first: Any, words: int) -> Words:
        """The tensor whose first chunk is in the message `first`."""
        chunks = []
        for start in range(0, max(words, 1), CHUNK_WORDS):
            bits = (self.receive(peer, type(first)) if start else first).bits
            data, expected = bits.data, 8 * min(CHUNK_WORDS, words - start)
            if bits.words != words or len(data) != expected:
                raise ProtocolError(
                    peer,
                    f"expected {expected} bytes of a {words}-word {first.DESCRIPTOR.name}, "
                    f"found {len(data)} bytes of a {bits.words}-word one",
                )
            chunks.append(as_words(data))
        return chunks[0] if len(chunks) == 1 else np.concatenate(chunks)

    def send_key(self, peers: Iterable[str], step: type[Message], key: bytes) -> None:
        self.send_bits(peers, step, as_words(key))

    def receive_key(self, peer: str, step: type[Message]) -> bytes:
        return self.receive_bits(peer, step, KEY_WORDS).tobytes()


Program = Callable[[Context], None]
"""What one party does in one job."""

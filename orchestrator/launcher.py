"""Starting a local run's parties as processes under a throwaway authority, and ending them."""

from __future__ import annotations

import json
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from pripsep.core.errors import PartyError
from pripsep.core.wire.roles import ORCHESTRATOR
from pripsep.orchestrator.watch import SILENCE_SECONDS, TICK_SECONDS

if TYPE_CHECKING:
    from pripsep.core.wire.directory import Directory

LIFETIME = timedelta(days=30)


class _Child:
    def __init__(self, party: str) -> None:
        self.party = party
        self.port = 0
        self.quiet_seconds = 0.0
        self.letters: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 - closed by end()
        # In a session of its own, a party does not get the terminal's Ctrl-C. The name is for `ps`.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "pripsep.parties.process", party],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )

    def converse(self, changed: threading.Event) -> None:
        """Runs on a thread, since a frozen child would block any of these reads and writes."""
        stdin, stdout = self.process.stdin, self.process.stdout
        assert stdin and stdout
        with suppress(OSError), stdin, stdout:
            while (letter := self.letters.get()) is not None:
                stdin.write(json.dumps(letter).encode() + b"\n")
                stdin.flush()
                while not self.port and (line := stdout.readline()):
                    self.quiet_seconds = 0
                    self.port = int(line) if line.strip().isdigit() else 0
                changed.set()

    def death(self) -> PartyError | None:
        code = self.process.poll()
        if code is None:
            return None
        if code < 0:
            hint = " The system may have run out of memory." if -code == signal.SIGKILL else ""
            name = signal.strsignal(-code)
            return PartyError(self.party, f"{self.party} died of signal {-code} ({name}).{hint}")
        text = f"{self.party} exited with status {code}."
        if not self.port:  # It has read no data yet, so its last words are safe to show.
            self._errors.seek(0)
            text = " ".join([text, *self._errors.read().decode(errors="replace").splitlines()[-1:]])
        return PartyError(self.party, text)

    def end(self) -> None:
        self.process.kill()
        self.letters.put(None)
        self.process.wait()
        self._errors.close()


@contextmanager
def local_parties(setups: Mapping[str, Mapping[str, Any]]) -> Iterator[Directory]:
    """A process for each party, and the orchestrator's directory. Keys touch no disk."""
    with ExitStack() as cleanup:
        changed = threading.Event()
        children: list[_Child] = []
        for party in setups:
            try:
                children.append(child := _Child(party))
            except OSError as error:
                raise PartyError(party, f"Cannot start {party}: {error.strerror}.") from None
            cleanup.callback(child.end)
            threading.Thread(target=child.converse, args=(changed,), daemon=True).start()
        # All are told to go before any is waited for.
        for child in children:
            cleanup.callback(child.process.kill)

        # Imported here, while the children are busy with imports of their own.
        from pripsep.core.wire.authority import Authority
        from pripsep.core.wire.directory import Directory, Peer, identify

        authority = Authority.create(LIFETIME)
        issued = {party: authority.issue(party, LIFETIME) for party in (*setups, ORCHESTRATOR)}
        for child in children:
            child.letters.put({**setups[child.party], "credentials": asdict(issued[child.party])})
        _await_ports(children, changed)
        addresses = {child.party: f"127.0.0.1:{child.port}" for child in children}
        peers = {
            party: Peer(addresses.get(party), identify(credentials.certificate.encode())[1])
            for party, credentials in issued.items()
        }
        for child in children:
            child.letters.put(peers)
        try:
            yield Directory(issued[ORCHESTRATOR], peers)
        except PartyError as error:
            # A dying process closes its sockets a moment before it has a status.
            for child in children:
                with suppress(subprocess.TimeoutExpired):
                    child.process.wait(0.5 if child.party == error.party else 0)
            raise next(filter(None, map(_Child.death, children)), error) from None


def _await_ports(children: list[_Child], changed: threading.Event) -> None:
    while starting := [child for child in children if not child.port]:
        waited = 0 if changed.wait(TICK_SECONDS) else TICK_SECONDS
        changed.clear()
        for child in starting:
            child.quiet_seconds += waited
            if death := child.death():
                raise death
            if child.quiet_seconds > SILENCE_SECONDS:
                raise PartyError(child.party, f"{child.party} stalled while it was starting.")

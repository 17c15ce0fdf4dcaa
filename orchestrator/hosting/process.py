"""One party of a local run, in its own process.

The launcher sends two lines of JSON: this party's set-up, and then everyone's address and
fingerprint. Between them the party answers with its port. When the socket closes, the party ends.
"""

from __future__ import annotations

import json
import os
import socket
from functools import partial
from pathlib import Path
from typing import Any

from pripsep.core.allocator import keep_freed_memory
from pripsep.core.events import Events
from pripsep.core.options import LOCAL
from pripsep.core.policy import Policy
from pripsep.core.tables.event_log import read_events
from pripsep.core.tables.layout import Layout
from pripsep.core.tables.source import Source
from pripsep.core.wire.credentials import Credentials
from pripsep.core.wire.directory import Directory, Peer
from pripsep.core.wire.host import Host
from pripsep.core.wire.recorder import Recording
from pripsep.orchestrator.hosting.roles import prepare


def run_party(descriptor: int) -> None:
    launcher = socket.socket(fileno=descriptor)
    lines = launcher.makefile("rb")

    def next_letter() -> Any:
        line = lines.readline()
        if not line.endswith(b"\n"):
            os._exit(0)
        return json.loads(line)

    keep_freed_memory()
    setup = next_letter()
    credentials = Credentials(**setup["credentials"])
    datasets = {LOCAL: partial(_load, credentials.party, setup)} if "source" in setup else {}
    directory = Directory(credentials, peers := {})
    recording = Recording(Path(setup["transcripts"]), full=True) if "transcripts" in setup else None
    offered = partial(prepare, credentials.party, Policy(datasets))
    host = Host(lambda: directory, "127.0.0.1:0", offered, recording)
    launcher.sendall(b"%d\n" % host.port)
    peers.update({name: Peer(*peer) for name, peer in next_letter().items()})
    host.server.start()
    next_letter()


def _load(site: str, setup: dict[str, Any], time_unit: str) -> Events:
    return read_events(Source(**setup["source"]), Layout(**setup["layout"]), time_unit, site)

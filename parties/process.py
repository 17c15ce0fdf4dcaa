"""One party of a local run, in its own process.

The launcher writes two lines of JSON to standard input: this party's set-up, and then everyone's
address and fingerprint. Standard output carries empty lines as signs of life, and then the port.
When standard input closes, for whatever reason, the process ends.
"""

from __future__ import annotations

import gc
import json
import os
import sys
import threading
from functools import partial
from pathlib import Path
from typing import Any

DATASET = "local"


def main() -> None:
    gc.set_threshold(100_000)  # Imports and candidates make many objects and little garbage.
    listening = threading.Event()
    threading.Thread(target=_show_life, args=(listening,), daemon=True).start()
    from pripsep.core.allocator import keep_freed_memory
    from pripsep.core.wire.credentials import Credentials
    from pripsep.core.wire.directory import Directory, Peer
    from pripsep.core.wire.host import Host
    from pripsep.core.wire.recorder import Recording
    from pripsep.parties.service import Policy, prepare

    keep_freed_memory()
    setup = _next_message()
    credentials = Credentials(**setup["credentials"])
    datasets = {DATASET: partial(_load, credentials.party, setup)} if "source" in setup else {}
    directory = Directory(credentials, peers := {})
    recording = Recording(Path(setup["transcripts"]), full=True) if "transcripts" in setup else None
    offered = partial(prepare, credentials.party, Policy(datasets))
    host = Host(lambda: directory, "127.0.0.1:0", offered, recording)
    listening.set()
    os.write(1, b"%d\n" % host.port)
    peers.update({name: Peer(*peer) for name, peer in _next_message().items()})
    host.server.start()
    _next_message()


def _show_life(listening: threading.Event) -> None:
    """Imports can be slow on a cold or busy machine, and that is not a stall."""
    while not listening.wait(0.5):
        os.write(1, b"\n")


def _next_message() -> Any:
    line = sys.stdin.buffer.readline()
    if not line.endswith(b"\n"):
        os._exit(0)
    return json.loads(line)


def _load(site: str, setup: dict[str, Any], time_unit: str) -> Any:
    from pripsep.core.tables.event_log import read_events
    from pripsep.core.tables.layout import Layout
    from pripsep.core.tables.source import Source

    return read_events(Source(**setup["source"]), Layout(**setup["layout"]), time_unit, site)


if __name__ == "__main__":
    main()

"""One party of a local run, in its own process.

The launcher sends two lines of JSON: this party's set-up, and then everyone's address and
fingerprint. Between them the party answers with its port. When the socket closes, the party ends.
"""

from __future__ import annotations

import json
import os
import socket
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pripsep.core.allocator import keep_freed_memory
from pripsep.core.events import Events
from pripsep.core.options import LOCAL
from pripsep.core.policy import Policy
from pripsep.core.tables.catalogue import read_catalogue
from pripsep.core.tables.event_log import read_events
from pripsep.core.tables.layout import Layout
from pripsep.core.tables.ratings import Ratings, read_ratings
from pripsep.core.tables.source import Source
from pripsep.core.wire.credentials import Credentials
from pripsep.core.wire.directory import Directory, Peer
from pripsep.core.wire.host import Host
from pripsep.core.wire.recorder import Recording
from pripsep.orchestrator.hosting.roles import answerer, prepare
from pripsep.protos.recommender_pb2 import Film, Noise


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
    policy = _policy(credentials.party, setup)
    directory = Directory(credentials, peers := {})
    recording = (
        Recording(Path(setup["transcripts"]), setup["full"]) if "transcripts" in setup else None
    )
    offered = partial(prepare, credentials.party, policy)
    host = Host(
        lambda: directory,
        "127.0.0.1:0",
        offered,
        recording,
        answer=answerer(credentials.party, policy),
    )
    launcher.sendall(b"%d\n" % host.port)
    peers.update({name: Peer(*peer) for name, peer in next_letter().items()})
    host.server.start()
    next_letter()


def _policy(party: str, setup: dict[str, Any]) -> Policy:
    policy = Policy()
    if "offers" in setup:
        from pripsep.parties.datasets import local_policy

        policy = local_policy(party, setup["offers"], Path(setup["paths"]))
    if "source" in setup:
        policy = Policy({LOCAL: partial(_events, party, setup)})
    if "ratings" in setup:
        policy = Policy(ratings=partial(_ratings, setup["ratings"]))
    folder = Path(setup["folder"]) if "folder" in setup else None
    terms = {name: setup.get(name) for name in ("max_epsilon", "embedding")}
    return replace(policy, folder=folder, is_local=True, **terms)  # type: ignore[arg-type]


def _events(site: str, setup: dict[str, Any], time_unit: str) -> Events:
    return read_events(Source(**setup["source"]), Layout(**setup["layout"]), time_unit, site)


def _ratings(files: dict[str, Any], noise: Noise) -> tuple[Ratings, dict[str, Film]]:
    ratings = read_ratings(Source(**files["file"]), noise, files["date_order"])
    return ratings, read_catalogue(Source(**source) for source in files["items"])

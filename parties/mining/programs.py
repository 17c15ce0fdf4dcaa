"""Each party's program under each protocol."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import Any

from pripsep.core.events import Events
from pripsep.core.sizes import UNLIMITED
from pripsep.core.wire.context import Program
from pripsep.core.wire.roles import MINER, parties_of
from pripsep.parties.mining.store import Shelf
from pripsep.protos.jobs_pb2 import Job, Mining
from pripsep.protos.mining_pb2 import Patterns

_CLASSES = {
    "dealer": {"masked": "MaskedDealer", "paper": "PaperDealer"},
    "reader": {"masked": "MaskedReader", "paper": "PaperReader"},
    "cuts": {"masked": "MiddleCuts", "paper": "LastCuts"},
    "computer": {"masked": "MaskedComputer", "paper": "PaperComputer"},
}


def _load(protocol: str, side: str) -> Any:
    """Imported on demand, so that a process loads only what its role needs."""
    name = _CLASSES[side][protocol]
    return getattr(import_module(f"pripsep.parties.mining.{protocol}.{side}"), name)


def site_program(
    protocol: str, events: Events, floor: int = 1, keep: Callable[[Patterns], None] | None = None
) -> Program:
    from pripsep.parties.mining.site import run_site

    return partial(
        run_site, events=events, dealer=_load(protocol, "dealer"), floor=floor, keep=keep
    )


def miner_program(task: Mining, memory: int = UNLIMITED, site_key: bytes | None = None) -> Program:
    from pripsep.parties.mining.miner import run_miner

    # With a gap, the earliest end of a prefix is not the only one that counts, so no cut will do.
    reader, planner = (
        _load(task.protocol, "reader"),
        _load("paper" if task.max_gap else task.protocol, "cuts"),
    )
    return partial(run_miner, reader=reader, planner=planner, memory=memory, site_key=site_key)


def compute_program(protocol: str, shelf: Callable[[], Shelf], memory: int = UNLIMITED) -> Program:
    from pripsep.parties.mining.compute import run_compute

    return partial(
        run_compute, computer_type=_load(protocol, "computer"), memory=memory, shelf=shelf
    )


def all_programs(
    job: Job, events: Mapping[str, Events], shelf: Callable[[], Shelf]
) -> dict[str, Program]:
    """Every party's program, for a run in one process."""
    compute = dict.fromkeys(parties_of(job), compute_program(job.mining.protocol, shelf))
    sites = {site: site_program(job.mining.protocol, own) for site, own in events.items()}
    return compute | sites | {MINER: miner_program(job.mining)}

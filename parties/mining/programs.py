"""Each party's program under each protocol."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from importlib import import_module
from typing import Any

from pripsep.core.events import Events
from pripsep.core.sizes import UNLIMITED
from pripsep.core.wire.context import Program
from pripsep.core.wire.roles import COMPUTE, MINER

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


def site_program(protocol: str, events: Events, floor: int = 1) -> Program:
    from pripsep.parties.mining.site import run_site

    return partial(run_site, events=events, dealer=_load(protocol, "dealer"), floor=floor)


def miner_program(protocol: str, memory: int = UNLIMITED, site_key: bytes | None = None) -> Program:
    from pripsep.parties.mining.miner import run_miner

    reader, planner = _load(protocol, "reader"), _load(protocol, "cuts")
    return partial(run_miner, reader=reader, planner=planner, memory=memory, site_key=site_key)


def compute_program(protocol: str, memory: int = UNLIMITED) -> Program:
    from pripsep.parties.mining.compute import run_compute

    return partial(run_compute, computer_type=_load(protocol, "computer"), memory=memory)


def all_programs(protocol: str, events: Mapping[str, Events]) -> dict[str, Program]:
    """Every party's program, for a run in one process."""
    sites = {site: site_program(protocol, own) for site, own in events.items()}
    return (
        sites | {MINER: miner_program(protocol)} | dict.fromkeys(COMPUTE, compute_program(protocol))
    )

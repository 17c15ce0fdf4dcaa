"""Each party's program under each protocol."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from pripsep.core.events import Events
from pripsep.core.wire.context import Context, Program
from pripsep.core.wire.roles import COMPUTE, MINER

# Imports are inside the functions so that a process loads only what its role needs.


def site_program(protocol: str, events: Events) -> Program:
    from pripsep.parties.mining.masked.dealer import MaskedDealer
    from pripsep.parties.mining.site import run_site

    def program(context: Context) -> None:
        run_site(context, events, MaskedDealer)

    return program


def helper_program(protocol: str, party: str) -> Program:
    """The program of a party that holds no data: the miner, NC1, NC2 or PS."""
    if party == MINER:
        from pripsep.parties.mining.masked.cuts import MiddleCuts
        from pripsep.parties.mining.masked.reader import MaskedReader
        from pripsep.parties.mining.miner import run_miner

        return partial(run_miner, reader=MaskedReader, planner=MiddleCuts)

    from pripsep.parties.mining.compute import run_compute
    from pripsep.parties.mining.masked.computer import MaskedComputer

    return partial(run_compute, computer_type=MaskedComputer)


def all_programs(protocol: str, events: Mapping[str, Events]) -> dict[str, Program]:
    """Every party's program, for a run in one process."""
    sites = {site: site_program(protocol, own) for site, own in events.items()}
    return sites | {party: helper_program(protocol, party) for party in (MINER, *COMPUTE)}

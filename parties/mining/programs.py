"""Each party's program under each protocol."""

from __future__ import annotations

from functools import partial

from pripsep.core.events import Events
from pripsep.core.wire.context import Context, Program
from pripsep.core.wire.roles import MINER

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

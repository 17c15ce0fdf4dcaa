"""Party names. Every party but a site is named after its role."""

from __future__ import annotations

import re
from collections.abc import Sequence

ORCHESTRATOR = "orchestrator"
SITE = "site"
MINER = "miner"
NC1 = "nc1"
NC2 = "nc2"
PS = "ps"

NCS = (NC1, NC2)
COMPUTE = (NC1, NC2, PS)
MAX_SITES = 32

_NAMED_ROLES = {ORCHESTRATOR, MINER, *COMPUTE}
# Kept free so that no site's certificate can ever stand for one of these services.
_RESERVED = {"anonymizer", "recommender", "authority"}


def role_of(party: str) -> str:
    return party if party in _NAMED_ROLES else SITE


def is_site_name(name: str) -> bool:
    well_formed = re.fullmatch(r"[a-z0-9]([a-z0-9-]{0,38}[a-z0-9])?", name) is not None
    return well_formed and name not in _NAMED_ROLES | _RESERVED


def is_party_name(name: str) -> bool:
    return name in _NAMED_ROLES or is_site_name(name)


def mining_parties(sites: Sequence[str]) -> list[str]:
    return [*sites, MINER, *COMPUTE]

"""A level's plan as a compute party holds it, checked before use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pripsep.core.arrays import Ints
from pripsep.core.errors import ProtocolError
from pripsep.core.wire.roles import MINER
from pripsep.protos.mining_pb2 import LevelPlan


@dataclass(frozen=True)
class Plan:
    """The tables of a LevelPlan, with the columns that mining.proto gives."""

    places: int
    new_itemsets: Ints
    new_halves: Ints
    itemsets: Ints
    cuts: Ints

    @classmethod
    def checked(cls, message: LevelPlan) -> Plan:
        def table(values: Sequence[int], columns: int) -> Ints:
            flat = np.fromiter(values, np.int64, len(values))
            if flat.size % columns or (flat >= message.places).any():
                raise ProtocolError(MINER, "its LevelPlan names a place that does not exist")
            return flat.reshape(-1, columns)

        return cls(
            message.places,
            table(message.new_itemsets, 3),
            table(message.new_halves, 4),
            table(message.itemsets, 2),
            table(message.cuts, 2),
        )

    @property
    def candidates(self) -> int:
        return len(self.itemsets) + len(self.cuts)

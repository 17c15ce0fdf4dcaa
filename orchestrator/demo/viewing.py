"""Generated viewing histories at three streaming services. The services and titles are made up."""

from __future__ import annotations

from datetime import date, timedelta
from typing import NamedTuple

from pripsep.core.randomness import KEY_BYTES, Keystream

VIEWERS = 2000
DAYS = 60
FIRST_DAY = date(2025, 1, 6)

CATALOGUES = {
    "cinema": (
        *("Harbour Lights", "The Glass Orchard", "Iron Meridian", "Paper Moons"),
        *("A Winter Ledger", "Salt and Ember", "The Last Ferry", "Night Market"),
    ),
    "series": (
        *("Harbour Lights: The Series", "Meridian Rising", "Kitchen Rivals", "Cold Precinct"),
        *("The Understudies", "Orchard Lane", "Signal Lost", "Night Market"),
    ),
    "documentaries": (
        *("Making Harbour Lights", "The Real Meridian", "Deep Reefs", "A History of Bread"),
        *("Clockmakers", "Wild Rivers", "Street Food Atlas", "The Last Ferry"),
    ),
}

# The percentage of viewers who take each journey, and its steps. Titles in one step share a day.
_JOURNEYS = (
    (16, (("Harbour Lights",), ("Harbour Lights: The Series",), ("Making Harbour Lights",))),
    (12, (("The Real Meridian",), ("Iron Meridian",), ("Meridian Rising",))),
    (10, (("Kitchen Rivals", "A History of Bread"), ("Night Market",))),
    (9, (("Deep Reefs",), ("Wild Rivers",))),
)


class Viewing(NamedTuple):
    viewer: str
    date: date
    title: str


def generate() -> dict[str, list[Viewing]]:
    """The same histories every time. The fixed key makes test data and protects nothing."""
    stream = Keystream(bytes(KEY_BYTES), "demo")

    def below(bound: int) -> int:
        return int(stream.below(bound, 1)[0])

    titles = sorted({title for catalogue in CATALOGUES.values() for title in catalogue})
    histories: dict[str, list[Viewing]] = {service: [] for service in CATALOGUES}
    for number in range(1, VIEWERS + 1):
        watched = [(below(DAYS), titles[below(len(titles))]) for _ in range(1 + below(5))]
        for percentage, steps in _JOURNEYS:
            if below(100) < percentage:
                days = sorted(stream.permutation(DAYS)[: len(steps)].tolist())
                watched += [
                    (d, title) for d, step in zip(days, steps, strict=True) for title in step
                ]
        for day, title in sorted(watched):
            services = [service for service in CATALOGUES if title in CATALOGUES[service]]
            viewing = Viewing(f"viewer-{number:04}", FIRST_DAY + timedelta(day), title)
            histories[services[below(len(services))]].append(viewing)
    return histories

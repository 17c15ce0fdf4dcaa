"""Times as people write them, and their ticks on a grid."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from pripsep.core.arrays import Ints

_MICROSECONDS = {"second": 10**6, "minute": 60 * 10**6, "hour": 3600 * 10**6, "day": 86400 * 10**6}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)

_INTEGER = re.compile(r"([+-]?[0-9]{1,18})(?:[.,]00?)?")
_FIELD = r"([0-9]{1,4}|[a-z]{3,9})"
_GAP = r"(?:[-/.,] ?| )"
_DATE = re.compile(
    rf"{_FIELD}{_GAP}{_FIELD}{_GAP}([0-9]{{1,4}})"
    r"(?:(?:t|,? +)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,]([0-9]{1,9}))?)? ?([ap]m)?)?"
    r" ?(?:z|utc|gmt)?(?:([+-])([0-9]{2}):?([0-5][0-9])?)?"
)
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:$|[T ][0-9]{2}:)")


class BadTimeError(Exception):
    """`index` is the position of the value at fault. The text does not quote it."""

    def __init__(self, index: int, text: str) -> None:
        super().__init__(text)
        self.index = index


@dataclass(frozen=True, repr=False)
class Times:
    """Whole numbers as they were written, or dates as microseconds since 1970 in UTC."""

    values: Ints
    dated: bool

    def ticks(self, unit: str) -> Ints:
        if not self.dated:
            if unit != "exact" and len(self.values):
                raise BadTimeError(
                    0, "times are whole numbers, but --time-unit is for dates. Leave it out."
                )
            return self.values
        days, time_of_day = np.divmod(self.values, _MICROSECONDS["day"])
        if unit == "exact" and time_of_day.any():
            raise BadTimeError(
                int(np.flatnonzero(time_of_day)[0]),
                "this time has a time of day. Say which events count as simultaneous, "
                "with --time-unit second, minute, hour, day, week or month.",
            )
        ticks: Ints = days
        if unit == "week":  # 1970 began on a Thursday, and weeks begin on Monday.
            ticks = (days + 3) // 7
        elif unit == "month":
            ticks = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
        elif unit != "exact":
            ticks = self.values // _MICROSECONDS[unit]
        return ticks

    def written(self) -> list[str]:
        """Each value in a form that reads the same whatever else is in its file."""
        if not self.dated:
            return list(map(str, self.values.tolist()))
        unit = next(
            (u for u in ("day", "second") if not (self.values % _MICROSECONDS[u]).any()), ""
        )
        stamps = self.values.astype("datetime64[us]")
        coarse = stamps.astype(
            {"day": "datetime64[D]", "second": "datetime64[s]"}.get(unit, "M8[us]")
        )
        return list(map(str, np.datetime_as_string(coarse, timezone="UTC")))


def parse_times(cells: Sequence[str], date_order: str | None) -> Times:
    """`date_order` is "dmy" or "mdy". It settles only what the cells themselves leave open."""
    if not cells or _INTEGER.fullmatch(cells[0]):
        numbers = [_INTEGER.fullmatch(cell) for cell in cells]
        if None in numbers:
            raise BadTimeError(
                numbers.index(None), "the time is not a whole number like those above."
            )
        return Times(np.array([int(number[1]) for number in numbers if number], np.int64), False)

    readings: dict[str, list[int]] = {}
    faults: list[BadTimeError] = []
    for order in ("dmy", "mdy"):
        try:
            readings[order] = [_instant(i, cell, order, date_order) for i, cell in enumerate(cells)]
        except BadTimeError as fault:
            faults.append(fault)
        if order == "dmy" and all(map(_ISO.match, cells)):
            break
    if not readings:
        raise max(faults, key=lambda fault: fault.index)
    first, *other = readings.values()
    if other and other[0] != first:
        if not date_order:
            raise BadTimeError(
                next(i for i, (a, b) in enumerate(zip(first, other[0], strict=True)) if a != b),
                "the dates could be day-first or month-first. "
                "Add --date-order dmy or --date-order mdy.",
            )
        first = readings[date_order]
    return Times(np.array(first, np.int64), True)


def _instant(index: int, cell: str, order: str, stated_order: str | None) -> int:
    try:
        moment = _iso(cell) or _spelled(index, cell, order, stated_order)
        moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
        return (moment - _EPOCH) // timedelta(microseconds=1)
    except (ValueError, OverflowError):
        raise BadTimeError(
            index,
            "cannot read the time. Write every time as a whole number, or every time as a date "
            "such as 2024-03-31 or 2024-03-31 14:05:00.",
        ) from None


def _iso(cell: str) -> datetime | None:
    try:
        return datetime.fromisoformat(cell) if _ISO.match(cell) else None
    except ValueError:
        return None


def _spelled(index: int, cell: str, order: str, stated_order: str | None) -> datetime:
    match = _DATE.fullmatch(" ".join(cell.lower().split()))
    if not match:
        raise ValueError
    first, second, third, hour, minute, seconds, fraction, half, sign, *zone = match.groups()
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if len(year) == 2:
        if not stated_order and month.isdigit():
            raise BadTimeError(
                index,
                "with a two-digit year, the order of a date's parts is unclear. "
                "Add --date-order dmy or --date-order mdy, or write the years in full.",
            )
        year = ("19" if year >= "69" else "20") + year
    if month.isalpha():
        month = str(1 + [name.startswith(month) for name in _MONTHS].index(True))
    hours = int(hour or 0)
    if len(year) != 4 or (half and not 1 <= hours <= 12):
        raise ValueError
    if half:
        hours = hours % 12 + 12 * (half == "pm")
    clock = (hours, int(minute or 0), int(seconds or 0), int((fraction or "").ljust(6, "0")[:6]))
    offset = timedelta(hours=int(zone[0] or 0), minutes=int(zone[1] or 0))
    return datetime(int(year), int(month), int(day), *clock) - (-offset if sign == "-" else offset)

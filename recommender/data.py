"""What the models are fitted to, and what they are asked about."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import numpy.typing as npt

from pripsep.core.arrays import Floats, Ints
from pripsep.protos.recommender_pb2 import Film

MAX_GENRES = 40

Arrays = Mapping[str, npt.NDArray[Any]]


@dataclass(frozen=True, repr=False)
class Observed:
    """Rating i is an unbiased estimate, in stars. They are in order of user."""

    users: int
    films: Sequence[Film]
    user: Ints
    film: Ints
    stars: Floats
    variance: float
    """Of the noise."""

    def only(self, kept: npt.NDArray[np.bool_]) -> Observed:
        return replace(self, user=self.user[kept], film=self.film[kept], stars=self.stars[kept])

    def starts(self) -> Ints:
        return np.searchsorted(self.user, np.arange(self.users + 1))

    def counts(self) -> Ints:
        return np.bincount(self.film, minlength=len(self.films))

    def profile(self, user: int) -> Profile:
        own = slice(*np.searchsorted(self.user, [user, user + 1]))
        return Profile(self.film[own], self.stars[own], self.variance, user, own.stop - own.start)


@dataclass(frozen=True, repr=False)
class Profile:
    """One user's ratings. The model was fitted to the first `trained` of them, as `user`."""

    films: Ints
    stars: Floats
    variance: float
    user: int | None = None
    trained: int = 0


class Ranker(ABC):
    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays

    @abstractmethod
    def predict(self, profile: Profile) -> Floats:
        """The user's rating of every film, in stars."""

    @abstractmethod
    def score(self, profile: Profile) -> Floats:
        """What every film is ranked by."""

    @abstractmethod
    def likeness(self, films: Ints, others: Ints) -> Floats:
        """`[film, other]`: how much liking the other speaks for the film."""


def best(scores: Floats, barred: Ints, n: int) -> Ints:
    """The n highest in order, or all that are neither barred nor minus infinity."""
    lowest = -scores
    lowest[barred] = np.inf
    chosen = np.argpartition(lowest, n)[:n] if n < len(lowest) else np.arange(len(lowest))
    chosen = chosen[np.lexsort([chosen, lowest[chosen]])]
    kept: Ints = chosen[np.isfinite(lowest[chosen])]
    return kept


def genre_table(films: Sequence[Film]) -> tuple[list[str], Floats]:
    """The commonest genres, and which films have them."""
    listed = [list(film.genres) for film in films]
    common = Counter(genre for genres in listed for genre in genres).most_common(MAX_GENRES)
    column = {genre: index for index, (genre, _) in enumerate(common)}
    table = np.zeros((len(films), len(column)))
    for row, genres in enumerate(listed):
        for genre in genres:
            if genre in column:
                table[row, column[genre]] = 1
    return list(column), table


def years(films: Sequence[Film]) -> Floats:
    """Standardised, with 0 for unknown."""
    year = np.array([film.year for film in films], float)
    year[year == 0] = year[year > 0].mean() if year.any() else 0
    return standardised(year)


def standardised(values: Floats) -> Floats:
    scaled: Floats = (values - values.mean()) / (values.std() or 1)
    return scaled.clip(-4, 4)


def unit_rows(table: Floats) -> Floats:
    scaled: Floats = table / np.maximum(np.linalg.norm(table, axis=1, keepdims=True), 1e-9)
    return scaled

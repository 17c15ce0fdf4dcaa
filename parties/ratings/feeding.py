"""A site's part in a training job: import, draw, and send."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from pripsep.core.errors import PartyError
from pripsep.core.noise import check_noise, scale_text
from pripsep.core.options import MAX_EPSILON
from pripsep.core.policy import Policy
from pripsep.core.tables.ratings import Ratings
from pripsep.core.wire.context import Context, Program
from pripsep.core.wire.roles import RECOMMENDER
from pripsep.parties.ratings import ledger
from pripsep.parties.ratings.pseudonyms import Pseudonyms, read_key
from pripsep.parties.ratings.store import Store
from pripsep.protos import recommender_pb2 as pb
from pripsep.protos.jobs_pb2 import JobEvent


def prepare_feeder(site: str, policy: Policy, task: pb.Training) -> Program:
    check_noise(task.noise)
    if policy.ratings is None or policy.folder is None:
        raise PartyError(site, f"{site} offers no ratings.")
    if policy.max_epsilon is not None and task.noise.epsilon > policy.max_epsilon:
        text = f"{site} refuses the job: it allows a rating ε = {policy.max_epsilon:g} at most."
        raise PartyError(site, text)
    # Otherwise the errors of jobs on other scales would tell which ratings the site has.
    if policy.rating_scale not in (None, scale_text(task.noise)):
        raise PartyError(
            site, f"{site} refuses the job: its rating_scale is {policy.rating_scale}."
        )
    pseudonyms = Pseudonyms(read_key(policy.folder))
    return partial(
        _feed, policy.folder, policy.max_epsilon, pseudonyms, *policy.ratings(task.noise)
    )


def _feed(
    folder: Path,
    budget: float | None,
    pseudonyms: Pseudonyms,
    ratings: Ratings,
    catalogue: Mapping[str, pb.Film],
    context: Context,
) -> None:
    """Only once every party has agreed to the job is any budget spent."""
    noise, summary = context.job.training.noise, pb.FeedSummary(repeats=ratings.repeats)
    with context.working(), closing(Store(folder, create=True)) as store, store.changing():
        kept = [earlier for (earlier,) in store.rows("select budget from setting")]
        store.adopt(noise, budget or max(kept or [MAX_EPSILON, 2 * noise.epsilon]))
        summary.unlisted = store.take(ratings, catalogue)
        summary.drawn = ledger.draw_missing(store)
        films, sent = store.catalogue(), ledger.to_send(store)
        summary.rating_epsilon, summary.user_epsilon = ledger.most_spent(store)
    summary.ratings, summary.withheld = len(sent), sum(not row.current for row in sent)
    context.send_list([RECOMMENDER], pb.Catalogue(films=films))
    for message in _disguised(sent, films, pseudonyms):
        context.send_list([RECOMMENDER], message)
    context.report(JobEvent(feed_summary=summary))


def _disguised(
    sent: list[ledger.Sent], films: list[pb.Film], pseudonyms: Pseudonyms
) -> tuple[pb.Raters, pb.NoisedRatings]:
    """In an order that says nothing of ids or of times."""
    named = sorted((pseudonyms(user), user) for user in {row.user for row in sent})
    user_number = {user: number for number, (_, user) in enumerate(named)}
    film_number = {film.id: number for number, film in enumerate(films)}
    rows = [(user_number[r.user], film_number[r.film], r.noised, r.number) for r in sent]
    table = np.array(rows, np.int64).reshape(-1, 4).T
    users, numbers, values, draws = table[:, np.lexsort(table[1::-1])].tolist()
    words = np.frombuffer(b"".join(pseudonym for pseudonym, _ in named), np.uint64).tolist()
    return (
        pb.Raters(pseudonyms=words, key_check=pseudonyms.check),
        pb.NoisedRatings(users=users, films=numbers, values=values, draws=draws),
    )

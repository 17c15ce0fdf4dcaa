"""Whether the parties' transcripts tell one story. The reader checks each chain and signature."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from pripsep.audit.findings import Finding, Kind
from pripsep.audit.view import View

NAME = "integrity"


def blocked(party: str, evidence: str, message: str = "") -> Finding:
    return Finding(Kind.NOT_CHECKED, NAME, party, evidence, message, blocking=True)


def same_job(views: Mapping[str, View]) -> Iterator[Finding]:
    first, *others = views.values()
    for view in others:
        if view.job != first.job:
            yield blocked(view.party, f"Its description of the job is not that of {first.party}.")


def senders_match_receivers(views: Mapping[str, View]) -> Iterator[Finding]:
    for link in sorted({link for view in views.values() for link in view.digests}):
        if link.sender not in views or link.receiver not in views:
            continue
        sender, receiver = views[link.sender], views[link.receiver]
        sent, received = (view.digests.get(link, bytearray()) for view in (sender, receiver))
        if sender.done and receiver.done:
            agree = sent == received
        else:
            # A job that failed leaves messages in flight.
            agree = _split(received) <= _split(sent)
        if not agree:
            counts = f"{len(sent) // 8:,} sent and {len(received) // 8:,} received"
            yield blocked(
                link.receiver,
                f"{link.sender} and {link.receiver} recorded different messages: {counts}.",
                f"{link.step} from {link.sender} to {link.receiver}",
            )


def _split(digests: bytearray) -> set[int]:
    return set(memoryview(digests).cast("Q"))

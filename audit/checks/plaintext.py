"""Whether any customer or item in the auditor's own files shows in a message."""

from __future__ import annotations

from pripsep.audit.messages import LINE_UP, TENSORS, Message
from pripsep.audit.view import Check, View
from pripsep.core.wire.frames import EVENT
from pripsep.core.wire.roles import ANONYMIZER, role_of

# Short names are sought at every byte, which is slow: in all of the line-up, and this much else.
SHORT_SEARCH_BYTES = 1 << 20


class Plaintext(Check):
    name = "plaintext"

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._allowance = SHORT_SEARCH_BYTES

    def see(self, message: Message) -> None:
        needles, step, receiver = self.view.needles, message.step, message.link.receiver
        # An anonymizer gets raw rows by design, and the release check judges what it passes on.
        if not needles or not self.view.judges(message) or role_of(receiver) == ANONYMIZER:
            return
        if step == EVENT and message.parsed.WhichOneof("event").startswith("release"):
            return
        # The result names the frequent items, and the openings check sees that it names no other.
        if step == "Patterns" or (step == EVENT and message.parsed.HasField("patterns")):
            return
        search = needles.in_tensors if step in TENSORS else needles.anywhere
        for label in sorted(search.find(message.payload or b""))[:1]:
            self.leak(receiver, message, f"It holds {label}.")
        if step in LINE_UP or (step in TENSORS and self._allowance > 0):
            self._allowance -= 0 if step in LINE_UP else message.size
            for label, count, expected in needles.short.count(message.words.tobytes()):
                if self.view.judge.too_many(count, expected):
                    text = f"It holds {label}: {count:,} matches where chance gives {expected:.2g}."
                    self.leak(receiver, message, text)

"""The forms in which a customer's identifier or an item's name might travel."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from pripsep.audit.search import LONG, SHORT, LongSearch, ShortSearch

MAX_NAMES = 30_000
# These are needles to look for, and protect nothing.
HASHES = ("md5", "sha1", "sha224", "sha256", "sha384", "sha512", "sha3_256", "blake2b", "blake2s")


class Needles:
    """Labels say where a name is from and in what form, and never the name itself."""

    def __init__(self, inputs: Mapping[str, tuple[list[str], list[str]]]) -> None:
        """`inputs` has each file's customers and items."""
        lists = {
            f"{what} of {file}": names
            for file, (customers, items) in inputs.items()
            for what, names in (("a customer", customers), ("an item", items))
        }
        self.total = sum(map(len, lists.values()))
        self.used = self.tiny = 0
        long, padded, short = {}, {}, {}
        for origin, names in lists.items():
            for name in _spread(names, self.total):
                self.used += 1
                self.tiny += len(text := name.encode()) < SHORT
                for form, needle in _forms(name):
                    if len(needle) >= LONG:
                        long[needle] = f"{origin} {form}"
                    elif len(needle) >= SHORT:
                        short[needle] = f"{origin} {form}"
                if len(text) < LONG:
                    for filler in (b"\0", b" "):
                        padded[text.ljust(LONG, filler)] = f"{origin} as padded text"
        self.anywhere = LongSearch(long)
        # Lists of small numbers look like padded text, so that is sought in tensors alone.
        self.in_tensors = LongSearch(padded | long)
        self.short = ShortSearch(short)


def _spread(names: list[str], total: int) -> Iterable[str]:
    return names[:: -(-total // MAX_NAMES) or 1]


def _forms(name: str) -> Iterator[tuple[str, bytes]]:
    text = name.encode()
    for encoding in ("latin-1", "utf-16-be", "utf-16-le"):
        with suppress(UnicodeEncodeError):
            yield f"as {encoding} text", name.encode(encoding)
    yield "as text", text
    yield "in hexadecimal", text.hex().encode()
    yield "in hexadecimal", text.hex().upper().encode()
    yield "in base64", base64.b64encode(text)
    if name.isascii() and name.isdigit() and len(name) < 20:
        yield "as an integer", int(name).to_bytes(8, "little")
        yield "as an integer", int(name).to_bytes(8, "big")
    for algorithm in HASHES:
        digest = hashlib.new(algorithm, text, usedforsecurity=False).digest()
        yield f"as its unkeyed {algorithm} hash", digest
        if algorithm in ("md5", "sha1", "sha256"):
            yield f"as its unkeyed {algorithm} hash", digest.hex().encode()

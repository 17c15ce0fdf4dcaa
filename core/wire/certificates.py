"""Reading what a certificate says."""

from __future__ import annotations

from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from cryptography.x509.oid import NameOID

from pripsep.core.errors import InputError
from pripsep.core.wire.frames import sha256

MAX_PEM_BYTES = 1 << 20

Signed = x509.Certificate | x509.CertificateSigningRequest


def party_of(signed: Signed) -> str:
    names = signed.subject.get_attributes_for_oid(NameOID.COMMON_NAME)
    return str(names[0].value) if len(names) == 1 else ""


def fingerprint(signed: Signed) -> str:
    """Of the key, so that a request and every certificate made from it have the same one."""
    key = signed.public_key().public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)
    return sha256(key)[:20].hex("-", 4)


def read_pem(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a regular file.")
        with path.open("rb") as file:
            data = file.read(MAX_PEM_BYTES)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    # Some editors and shells save as UTF-16.
    return (
        data.decode("utf-16", "ignore").encode() if data[:2] in (b"\xff\xfe", b"\xfe\xff") else data
    )


def load_certificate(path: Path) -> x509.Certificate:
    try:
        return x509.load_pem_x509_certificate(read_pem(path))
    except (ValueError, x509.InvalidVersion):
        raise InputError(f"{path} is not a certificate in PEM. Copy it again.") from None

"""Bearer secrets are shown once and stored as digests."""

import hashlib
import secrets


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def digest(secret: str) -> str:
    """A fast hash is enough: these secrets are random, not chosen by people."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()

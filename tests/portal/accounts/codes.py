"""An authenticator app, written apart from the library that checks its codes."""

import base64
import time

from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP


def code_for(key, *, ahead_s=0):
    return TOTP(base64.b32decode(key), 6, SHA1(), 30).generate(int(time.time()) + ahead_s).decode()

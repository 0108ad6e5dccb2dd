"""Keeps tokens out of the log. Telegram's is part of every URL, and libraries quote URLs in errors."""

import logging
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from urllib.parse import quote

from pydantic import SecretStr


class _Redacting(logging.Formatter):
    def __init__(self, secrets: Iterable[str]) -> None:
        super().__init__("%(message)s")
        spellings = {spelling for secret in secrets for spelling in (secret, quote(secret, safe=""))}
        known = map(re.escape, sorted(spellings, key=len, reverse=True))
        self._pattern = re.compile("|".join([*known, r"(?<=ticket=)[\w-]+"]))

    def format(self, record: logging.LogRecord) -> str:
        return self._pattern.sub("[hidden]", super().format(record))


@contextmanager
def redacted_log(secrets: Iterable[SecretStr | None]) -> Iterator[None]:
    """Send the whole process's log to standard error, with these secrets blanked."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Redacting(secret.get_secret_value() for secret in secrets if secret))
    root = logging.getLogger()
    before, root.handlers = root.handlers, [handler]
    logging.getLogger("httpx").setLevel(logging.WARNING)
    logging.getLogger(__package__).setLevel(logging.INFO)
    try:
        yield
    finally:
        root.handlers = before

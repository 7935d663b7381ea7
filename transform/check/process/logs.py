"""Record what the user's code logs, at every level, whatever handlers there are."""

import contextlib
import logging
from collections.abc import Iterator

from .loader import is_users


@contextlib.contextmanager
def recorded() -> Iterator[list[str]]:
    """Yield a list that gets each record's level and message.

    Handlers get only the records that they would have had. A logger's name is left out, because
    it is usually that of the module.
    """
    lines: list[str] = []
    is_enabled, handle = logging.Logger.isEnabledFor, logging.Logger.handle

    def is_wanted(logger: logging.Logger, level: int) -> bool:
        return level > logger.manager.disable

    def note(logger: logging.Logger, record: logging.LogRecord) -> None:
        if is_users(record.pathname):
            lines.append(f"{record.levelname} {_message(record)}")
        if is_enabled(logger, record.levelno):
            handle(logger, record)

    _install(is_wanted, note)
    try:
        yield lines
    finally:
        _install(is_enabled, handle)


def _install(is_enabled: object, handle: object) -> None:
    for name, method in (("isEnabledFor", is_enabled), ("handle", handle)):
        setattr(logging.Logger, name, method)


def _message(record: logging.LogRecord) -> str:
    try:
        return record.getMessage()
    except Exception as error:  # logging does not let it reach the caller either
        return f"<{type(error).__name__}>"

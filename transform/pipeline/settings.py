"""The user's settings, checked. This module is light enough for any command."""

from typing import Any

from ..model.options import Options
from ..rules import RULE_NAMES


def options_of(**settings: Any) -> Options:
    """The options for some keywords of `rewrite`. A bad choice raises `ValueError`."""
    if (rule := settings.get("rule")) is not None and rule not in RULE_NAMES:
        raise ValueError(f"unknown rule {rule!r}; choose from {', '.join(RULE_NAMES)}")
    return Options(**settings)

"""`rewrite --verify`: keep only the rewrites that `check` does not find to differ."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ...check.requests import Terms
from ...model.options import Options
from ...model.report import Result
from ...source.targets import Settings
from ..outcome import Outcome, diagnose
from . import evidence

if TYPE_CHECKING:
    from ...check.client import Finding


def verified(outcome: Outcome, settings: Settings, terms: Terms) -> tuple[Outcome, list["Finding"]]:
    """The outcome without those rewrites, and the findings. Raises `SourceError`."""
    from ...check import client
    from ...check.verifying import verify
    from ...pipeline.run import run

    target, text = outcome.target, outcome.source.text

    def rewrite_without(names: set[str]) -> Result:
        asked = None if target.whole else target.names
        try:
            return run(text, target.path, asked, Options(**settings), exclude=names)
        except Exception as error:
            raise diagnose(error) from error

    with evidence.as_source_errors(), evidence.progress() as progress:
        result, findings = verify(
            outcome.result,
            lambda new: client.check_rewrite(target.path, text, new, settings, terms, progress),
            rewrite_without,
        )
    data = outcome.source.encode(result.code)
    return replace(outcome, code=result.code, data=data, functions=result.functions), findings

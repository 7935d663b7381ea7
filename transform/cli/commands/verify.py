"""`rewrite --verify`: keep only the rewrites that `check` does not find to differ."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ...check.requests import Terms
from ...model.options import Options
from ...model.report import Result
from ...source.errors import diagnose
from ...source.targets import Settings
from ..outcome import Outcome
from . import evidence, laws

if TYPE_CHECKING:
    from ...check.client import Finding
    from ...model.claims import LawVerdict


def verified(
    outcome: Outcome, settings: Settings, terms: Terms
) -> tuple[Outcome, list["Finding"], list["LawVerdict"]]:
    """The outcome without those rewrites, and the findings. Raises `SourceError`.

    A rewrite that rests on a false declaration goes too.
    """
    target, text = outcome.target, outcome.source.text
    claims = laws.claims_in(target, text, settings)
    verdicts = laws.tested(target, text, claims, terms)
    if not outcome.changed:
        return outcome, [], verdicts
    from ...check import client
    from ...check.verifying import verify
    from ...pipeline.run import run

    false = {law.name: f"{law.name} is {law.denial}" for law in verdicts if law.status == "false"}
    doubts = {claim.assumption: false[claim.name] for claim in claims if claim.name in false}
    unfounded = {f.name: doubts[a] for f in outcome.functions for a in f.assumptions if a in doubts}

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
            unfounded,
        )
    data = outcome.source.encode(result.code)
    return (
        replace(outcome, code=result.code, data=data, functions=result.functions),
        findings,
        verdicts,
    )

"""What `check` and `rewrite --verify` do about the declarations of a file."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ...check.requests import Terms
from ...model.options import Options
from ...source.errors import diagnose
from ...source.targets import STDIN, Settings, Target
from ..outcome import read_target
from . import evidence

if TYPE_CHECKING:
    from ...model.claims import Claim, LawVerdict


def claims_in(target: Target, text: str, settings: Settings) -> list["Claim"]:
    """The declarations that concern a file. Raises `SourceError`."""
    if "unrecurse" not in text and not settings.get("declare"):
        return []
    from ...pipeline.claims import claims_of
    from ...pipeline.run import Run
    from ...syntax.parsing import room_to_recurse

    try:
        with room_to_recurse():
            return claims_of(Run(text, target.path, Options(**settings)).module)
    except Exception as error:
        raise diagnose(error) from error


def without_claims(target: Target, settings: Settings) -> Target:
    """The target without the names that ask only for laws, having no recursion to rewrite."""
    if not target.names or target.path == STDIN:
        return target
    text = read_target(target).text
    declared = {claim.name for claim in claims_in(target, text, settings)}
    if declared.intersection(target.names):
        from ...pipeline.derive import recursive_names

        declared.difference_update(recursive_names(text, target.path))
    return replace(target, names=[name for name in target.names if name not in declared])


def tested(target: Target, text: str, claims: list["Claim"], terms: Terms) -> list["LawVerdict"]:
    """The verdict on each of their laws. Raises `SourceError`."""
    if not claims:
        return []
    from ...check import client

    with evidence.as_source_errors():
        return client.check_laws(target.path, text, claims, target.names, terms)

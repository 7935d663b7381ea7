"""Take back the rewrites that differ, until what is left has been checked as it stands."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from ..model.report import Result
from .client import Finding
from .process.child import JobError


def verify(
    result: Result,
    check: Callable[[Result], Iterable[Finding]],
    rewrite_without: Callable[[set[str]], Result],
    unfounded: Mapping[str, str] | None = None,
) -> tuple[Result, list[Finding]]:
    """Return a rewrite in which nothing differs, and the last finding on each function.

    `unfounded` has the functions to take back in any case, each with the reason.
    """
    withdrawn: dict[str, Finding] = {}
    reasons = dict(unfounded or {})
    result = rewrite_without(set(reasons)) if reasons else result
    while True:
        findings = list(check(result))
        differing = [finding for finding in findings if finding.verdict.status == "differs"]
        if not differing:
            break
        if any(finding.function.name in withdrawn for finding in differing):
            raise JobError("internal error in unrecurse: a rewrite could not be taken back")
        withdrawn.update({f.function.name: f for f in differing if _is_to_blame(f, differing)})
        result = rewrite_without({*withdrawn, *reasons})
    for name, finding in withdrawn.items():
        if difference := finding.verdict.difference:
            reasons[name] = f"its rewrite differs in {difference.aspect} on {difference.input}"
    functions = [replace(f, reason=reasons.get(f.name, f.reason)) for f in result.functions]
    findings = sorted([*findings, *withdrawn.values()], key=lambda f: f.function.line)
    return Result(result.code, functions), findings


def _is_to_blame(finding: Finding, differing: list[Finding]) -> bool:
    """A function that calls a wrong rewrite differs too, and gets another chance without it."""
    callees = [other for other in differing if other.function.name in finding.reaches]
    return all(finding.function.name in callee.reaches for callee in callees)

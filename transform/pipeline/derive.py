"""Put a derivation together from what the ladder did."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from textwrap import dedent

from ..analysis.functions import Function
from ..model.derivation import Declined, Derivation, Law, Step, general
from ..model.options import Options
from ..model.refusal import Refusal
from ..model.report import FunctionReport, Result
from ..model.rewrite import Draft
from ..steps.invariants import loop_laws, stated
from ..steps.scheme import describe
from ..syntax.lines import first_line, split_lines
from ..syntax.parsing import room_to_recurse
from ..write.layout import laid_out
from ..write.splice import Edit, apply_edits, write
from .ladder import Outcome
from .run import Run


def derive(source: str, name: str, path: str, options: Options) -> Derivation:
    """The derivation for the function `name`. The source is never run.

    Raises `SyntaxError` and `LookupError` as `rewrite` does.
    """

    def rewritten(run: Run) -> tuple[Result, FunctionReport]:
        result = run.result([name])
        return result, _report(result, name)

    return _derive(source, path, options, rewritten)


def derive_at(source: str, line: int, path: str, options: Options) -> Derivation:
    """The derivation for the `def` on a line, whatever others share its name."""

    def rewritten(run: Run) -> tuple[Result, FunctionReport]:
        (function,) = (f for f in run.module.functions.values() if f.node.lineno == line)
        result = run.result_for(function)
        idle = FunctionReport(path, function.name, line, "skipped", reason="it is not recursive")
        return result, next((report for report in result.functions if report.line == line), idle)

    return _derive(source, path, options, rewritten)


def _derive(
    source: str,
    path: str,
    options: Options,
    rewritten: Callable[[Run], tuple[Result, FunctionReport]],
) -> Derivation:
    run = Run(source, path, replace(options, fast=False, max_depth=None, is_textbook=True))
    result, report = rewritten(run)
    function = next((f for f in run.recursions if f.node.lineno == report.line), None)
    if function is None:
        return Derivation(report, [], [])
    outcome = run.outcomes.get(function)
    with room_to_recurse():
        declined = _declined(outcome) if outcome else []
        steps, omitted = _steps(run, function, result.code)
    shown = [law for step in steps for law in step.laws]
    steps[0].laws.extend(each.law for each in declined if each.law and each.law not in shown)
    if outcome and outcome.rewrites:
        tuned = Run(source, path, options)
        final, report = rewritten(tuned)
        if final.code != result.code and report.status == "rewritten":
            steps.append(_tuned(tuned, tuned.current(function), final.code, options))
    group = [member.name for member in run.recursions[function].functions]
    return Derivation(report, declined, steps, group, [draft.title for draft in omitted])


def _declined(outcome: Outcome) -> list[Declined]:
    found = []
    for rule, refusal in outcome.refusals.items():
        explained = refusal.explained if outcome.rewrites else None
        reason, law = explained() if explained else (str(refusal), None)
        found.append(Declined(rule, reason, refusal.hint, law))
    return found


def _steps(run: Run, function: Function, final: str) -> tuple[list[Step], list[Draft]]:
    """The steps to the textbook's loop, and those that could not be written for this function."""
    outcome, references = run.outcomes.get(function), run.recursions[function].references
    subject = outcome.subject if outcome and outcome.rewrites else None
    passages, parts = describe(function, references, subject)
    source = function.module.source
    steps = [Step("The recursion scheme", passages, [], source, _text(function, None), parts)]
    if not outcome or not subject:
        return steps, []
    host, omitted = outcome.host(function), []
    if hasattr(host.node, "is_respelled"):
        with suppress(Refusal):  # `:=` may stand in a loop's source, but not a comprehension's
            steps.append(_step(_respelled(host), outcome, host, final))
    for draft in outcome.rewrites[host].steps():
        try:
            steps.append(_step(draft, outcome, host, final))
        except Exception:  # the rewrite stands, so the reader gets the other steps
            omitted.append(draft)
    # What was proved on the way is still what the loop rests on.
    steps[-1].laws[:0] = [law for d in omitted for law in d.laws if law.standing != "general"]
    return steps, omitted


def recursive_names(source: str, path: str) -> list[str]:
    """The qualified names of the recursive functions, in source order."""
    reports = Run(source, path, Options(), ["tail"]).result(None).functions
    return list(dict.fromkeys(report.name for report in reports))


def _report(result: Result, name: str) -> FunctionReport:
    """The report on the last recursive definition of `name`. Others in its group have one too."""
    return [f for f in result.functions if f.name == name.replace(".<locals>", "")][-1]


def _text(function: Function, edit: Edit | None) -> str:
    node, lines = function.node, function.module.lines
    decorators = lines[first_line(node) - 1 : node.lineno - 1]
    own = [edit.text] if edit else lines[node.lineno - 1 : node.end_lineno]
    whole = "".join(decorators + own)
    return dedent("\n".join(line.rstrip("\r\n") for line in split_lines(whole))) + "\n"


def _respelled(function: Function) -> Draft:
    text = (
        "Library code made some of the calls. With its work written out, the function makes them."
    )
    known = "Each of them does what the code that stands in its place does."
    law = Law("Definitions of the library's functions", "known", [known])
    return Draft("The calls written out", [text], [law], lambda: function.body)


def _step(draft: Draft, outcome: Outcome, function: Function, final: str) -> Step:
    if draft.body:
        edit = write(list(outcome.subject.outer_members), {function: (draft.body(), [])})[function]
    else:
        edit = outcome.edits[function]
    (edit,) = laid_out(function.module, [edit], outcome.subject.options.project)
    code = apply_edits(function.module.lines, [edit]) if draft.body else final
    laws = draft.laws + loop_laws(draft, function, outcome.rewrites[function])
    return Step(draft.title, draft.passages, laws, code, _text(function, edit))


def _tuned(run: Run, function: Function, final: str, options: Options) -> Step:
    outcome = run.outcomes[function]
    host = outcome.host(function)
    rewrite = outcome.rewrites[host]
    step = _step(_tuning(options, rewrite.tuning), outcome, host, final)
    claims = [claim for draft in rewrite.steps() for claim in draft.claims]
    step.laws.extend(filter(None, (stated(claim, host, rewrite) for claim in claims)))
    return step


def _tuning(options: Options, own: Draft | None) -> Draft:
    """A rule's own tuning step, or the one for what the user's options add to its loop."""
    if own and not (options.fast or options.max_depth):
        return own
    laws = own.laws if own else []
    if options.fast:
        laws = general(
            "Regrouping",
            "An associative product may be bracketed in any way, so factors of like size can be "
            "paired and equal factors squared. A quotient and its remainder come from one "
            "division, and an index stands for a slice.",
        )
    if limit := options.max_depth:
        text = f"Each level is counted, and level {limit + 1} raises `RecursionError`."
        laws = laws + general("Depth limit", text)
    return Draft("The loop with your options", [], laws)

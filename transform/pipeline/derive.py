"""Put a derivation together from what the ladder did."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from textwrap import dedent

from ..algebra.values import leaves
from ..analysis.functions import Function
from ..loops.attempt import Subject
from ..loops.continuations import Descended
from ..loops.methods import unless_overridden
from ..loops.polish.tidy import tidy
from ..model.derivation import Declined, Derivation, Law, Step
from ..model.options import Options
from ..model.refusal import Refusal
from ..model.report import FunctionReport, Result
from ..rules.accumulator.big_folds import SET_ASIDE
from ..rules.triple.matrices import Matrices, Vector
from ..steps.combiner import associativity
from ..steps.drafts import Draft
from ..steps.plans import plan
from ..steps.scheme import describe
from ..syntax.lines import split_lines
from ..syntax.parsing import room_to_recurse
from ..syntax.tree import Block
from ..syntax.variables import mentioned
from ..write.layout import first_line
from ..write.splice import Edit, apply_edits, replace_body
from .ladder import Outcome, Rewrite
from .run import Run


def derive(source: str, name: str, path: str, options: Options) -> Derivation:
    """The derivation for the function `name`. The source is never run.

    Raises `SyntaxError` and `LookupError` as `transform.rewrite` does.
    """
    plain = replace(options, fast=False, max_depth=None, is_textbook=True)
    run = Run(source, path, plain)
    result = run.result([name])
    report, lines = _report(result, name), split_lines(source)
    function = next((f for f in run.recursions if f.node.lineno == report.line), None)
    if function is None:
        return Derivation(report, [], [])
    outcome = run.outcomes.get(function, Outcome())
    with room_to_recurse():
        rewrite = outcome.rewrites.get(function) or next(iter(outcome.rewrites.values()), None)
        references = run.recursions[function].references
        is_past = rewrite and ("accumulator" in outcome.refusals or rewrite.rule == "triple")
        refuted = associativity(rewrite.subject) if rewrite and is_past else None
        passages, parts = describe(function, references, rewrite.subject if rewrite else None)
        text = _text(lines, function, None)
        steps = [Step("The recursion scheme", passages, [], source, text, parts)]
        if rewrite and hasattr(function.node, "is_respelled"):
            with suppress(Refusal):  # `:=` may stand in a loop's source, but not a comprehension's
                steps.append(_respelled(function, lines))
        omitted: list[Draft] = []
        for draft in plan(rewrite, refuted) if rewrite else []:
            assert rewrite
            try:
                steps.append(_step(draft, rewrite, lines, result.code))
            except Exception:  # the rewrite stands, so the reader gets the other steps
                omitted.append(draft)
    # What was proved on the way is still what the loop rests on.
    steps[-1].laws[:0] = [law for d in omitted for law in d.laws if law.standing != "general"]
    if refuted and not any(refuted in step.laws for step in steps):
        steps[0].laws.append(refuted)
    if rewrite:
        tuned = Run(source, path, options)
        final = tuned.result([name])
        report = _report(final, name)
        if final.code != result.code and report.status == "rewritten":
            steps.append(_tuned(tuned, report.line, lines, final.code, options))
    declined = [
        Declined(rule, _no_monoid(rewrite, why, refuted), why.hint, refuted)
        if rule == "accumulator"
        else Declined(rule, str(why), why.hint)
        for rule, why in outcome.refusals.items()
    ]
    group = [member.name for member in run.recursions[function].functions]
    return Derivation(report, declined, steps, group, [draft.title for draft in omitted])


def _no_monoid(rewrite: Rewrite | None, why: Refusal, refuted: Law | None) -> str:
    """Why the accumulator declined, with what the later rules have found out since."""
    working = rewrite.subject.working if rewrite else None
    rule = working.continuations if isinstance(working, Descended) else None
    reason = str(why)
    if isinstance(rule, Matrices | Vector) and leaves(rule.system.template)[1:]:
        reason = "the result has several parts, and no known operation combines them as one value"
    return f"{reason}; the step is not associative" if refuted else reason


def recursive_names(source: str, path: str) -> list[str]:
    """The qualified names of the recursive functions, in source order."""
    reports = Run(source, path, Options(), ["tail"]).result(None).functions
    return list(dict.fromkeys(report.name for report in reports))


def _report(result: Result, name: str) -> FunctionReport:
    """The report on the last recursive definition of `name`. Others in its group have one too."""
    return [f for f in result.functions if f.name == name.replace(".<locals>", "")][-1]


def _text(lines: list[str], function: Function, edit: Edit | None) -> str:
    node = function.node
    decorators = lines[first_line(node) - 1 : node.lineno - 1]
    own = [edit.text] if edit else lines[node.lineno - 1 : node.end_lineno]
    whole = "".join(decorators + own)
    return dedent("\n".join(line.rstrip("\r\n") for line in split_lines(whole))) + "\n"


def _respelled(function: Function, lines: list[str]) -> Step:
    edit = replace_body(lines, [function.node], function.body, [])
    text = (
        "Library code made some of the calls. With its work written out, the function makes them."
    )
    law = Law("Definitions of the library's functions", "known", [])
    code = apply_edits(lines, [edit])
    return Step("The calls written out", [text], [law], code, _text(lines, function, edit))


def _step(draft: Draft, rewrite: Rewrite, lines: list[str], final: str) -> Step:
    subject = rewrite.subject
    edit, code = rewrite.edit, final
    if draft.body is not None:
        sources = [function.node for function in subject.sources]
        edit = replace_body(lines, sources, _whole(subject, draft.body), [])
        code = apply_edits(lines, [edit])
    return Step(draft.title, draft.passages, draft.laws, code, _text(lines, subject.function, edit))


def _whole(subject: Subject, write: Callable[[Subject], Block]) -> Block:
    own = subject.fork()
    # A rule may have freed names that its loop does without, but the steps still use them.
    own.namer.avoid(mentioned(subject.function.node))
    body = write(own)
    check = tidy(own, unless_overridden(own)) if subject.references[0].settled else []
    return own.namer.imports(check + body) + check + body


def _tuned(run: Run, line: int, lines: list[str], code: str, options: Options) -> Step:
    outcome = next(
        found for function, found in run.outcomes.items() if function.node.lineno == line
    )
    rewrite = next(iter(outcome.rewrites.values()))
    laws = []
    if options.fast:
        text = (
            "An associative product may be bracketed in any way, so factors of like size can be "
            "paired and equal factors squared. A quotient and its remainder come from one "
            "division, and an index stands for a slice."
        )
        laws.append(Law("Regrouping", "general", [text]))
    elif SET_ASIDE in code:
        text = (
            "An associative product may be bracketed in any way, so a large running product can "
            "wait in a list. The parts are applied from the innermost out, as the recursion "
            "does, so a zero makes them all cheap."
        )
        laws.append(Law("Regrouping", "general", [text]))
    if options.max_depth:
        text = f"Each level is counted, and level {options.max_depth + 1} raises `RecursionError`."
        laws.append(Law("Depth limit", "general", [text]))
    function = _text(lines, rewrite.subject.function, rewrite.edit)
    is_chosen = options.fast or options.max_depth
    title = "The loop with your options" if is_chosen else "Large products are set aside"
    return Step(title, [], laws, code, function)

"""What a derivation says, in order, as blocks that every format for reading can set."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest

from ...model.derivation import Code, Derivation, Law, Passage, Record, Trace
from ...model.prose import quoted


@dataclass(frozen=True)
class Terms:
    """Names, each with a piece of code or with a paragraph."""

    entries: list[tuple[str, str]]
    is_code: bool


Block = Passage | Law | Terms | Trace


@dataclass(frozen=True)
class Section:
    """A heading and what is under it."""

    title: str
    blocks: list[Block]


def title(derivation: Derivation) -> str:
    """The heading of the whole."""
    name = quoted(derivation.report.name)
    is_rewritten = derivation.report.status == "rewritten"
    return f"{name}: from recursion to loop" if is_rewritten else f"{name} stays as it is"


def summary(derivation: Derivation) -> list[str]:
    """The paragraphs under the heading: the verdict, and what it rests on."""
    report = derivation.report
    if report.status == "skipped":
        return [f"It is skipped: {report.reason}."]
    space = "in constant space" if report.space == "constant" else "that keeps its work on the heap"
    sentences = [f"The `{report.rule}` rule turns it into a loop {space}."]
    if report.assumptions:
        sentences.append(f"It assumes that {', and that '.join(report.assumptions)}.")
    else:
        sentences.append("It assumes nothing beyond the code and its annotations.")
    if report.reason:
        sentences.append(f"It is {report.reason}.")
    if derivation.omitted:
        titles = "; ".join(derivation.omitted)
        sentences.append(f"These steps could not be written out for this function: {titles}.")
    return [" ".join(sentences)]


def sections(derivation: Derivation, trace: Trace | None = None) -> list[Section]:
    """The steps, the rules that declined, and the trace."""
    out, before = [], None
    for number, step in enumerate(derivation.steps, 1):
        code = Code(step.function, before)
        blocks: list[Block] = [*step.passages, *step.laws, code]
        if before is None:
            parts = [Terms(step.parts, is_code=True)] if step.parts else []
            blocks = [code, *step.passages, *parts, *step.laws]
        out.append(Section(f"Step {number}. {step.title}", blocks))
        before = step.function
    reasons = [
        (rule.rule, "; ".join(filter(None, [rule.reason, rule.hint])))
        for rule in derivation.declined
    ]
    if reasons:
        out.append(Section("Rules that declined", [Terms(reasons, is_code=False)]))
    return out + ([_trace_section(trace)] if trace else [])


def _trace_section(trace: Trace) -> Section:
    """The table of a trace, with how to read it and how the call ended."""
    guide = (
        "The recursion has a row for each call: its arguments are read downward, and its results "
        "come back upward. The loop has a row for its variables at the top of each round."
    )
    if "loop" in trace.loop.columns:
        guide += " The loops are numbered in the order in which they are written."
    blocks: list[Block] = [guide, trace]
    for name, record in (("recursion", trace.recursion), ("loop", trace.loop)):
        if record.is_cut:
            blocks.append(f"Only the first {len(record.rows)} rows of the {name} are shown.")
    recursion, loop = (_ending(record) for record in (trace.recursion, trace.loop))
    if recursion == loop:
        blocks.append(f"The recursion {recursion}, and so does the loop.")
    else:
        blocks.append(f"The recursion {recursion}. The loop {loop}.")
    return Section(f"Trace of {quoted(trace.call)}", blocks)


def _ending(record: Record) -> str:
    match = re.match("(returns|raises|yields|begins with) (.*)", record.outcome)
    return f"{match[1]} {quoted(match[2])}" if match else record.outcome


def side_by_side(trace: Trace) -> list[tuple[list[str], list[str]]]:
    """The rows of the recursion and of the loop in pairs, the shorter table filled with blanks."""
    left, right = trace.recursion, trace.loop
    return [
        (call or [""] * len(left.columns), round_ or [""] * len(right.columns))
        for call, round_ in zip_longest(left.rows, right.rows)
    ]


def span(widths: list[int]) -> int:
    """The width of a table with columns of these widths."""
    return sum(widths) + 2 * (len(widths) - 1)


def narrowed(
    name: str, record: Record, widths: list[int], room: int
) -> Iterator[tuple[str, Record]]:
    """A record as tables that fit into `room`, with their titles. Each has the first column."""
    groups = [[0]]
    for column in range(1, len(widths)):
        if groups[-1][1:] and span([widths[c] for c in [*groups[-1], column]]) > room:
            groups.append([0])
        groups[-1].append(column)
    for index, group in enumerate(groups):
        columns, *rows = ([row[c] for c in group] for row in [record.columns, *record.rows])
        yield f"{name} (more)" if index else name, replace(record, columns=columns, rows=rows)

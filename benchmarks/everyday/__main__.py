"""Compare the output for everyday functions with hand loops: `python -m benchmarks.everyday`."""

import argparse
import gc
import platform
import sys
from dataclasses import dataclass
from itertools import zip_longest
from statistics import geometric_mean

import unrecurse
from benchmarks.everyday.cases import PARTS, ROWS, Case, load
from benchmarks.everyday.measure import Runs
from benchmarks.everyday.size import sizes

RATIOS = ["time / hand", "time / recursion", "size / hand"]


@dataclass(frozen=True)
class Score:
    case: Case
    ratios: tuple[float, float, float]
    recurses: bool


def _rule(report):
    if report.status == "skipped":
        return "SKIPPED"
    return f"{report.rule} (STILL RECURSES)" if report.reason else report.rule


def _line(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def _header(*cells):
    print()
    _line(*cells)
    _line(*["---"] * len(cells))


def _show(case, result):
    left = ["# output", *result.code.splitlines()]
    right = ["# by hand", *case.by_hand.splitlines()]
    width = max(map(len, left))
    print()
    for output, hand in zip_longest(left, right, fillvalue=""):
        print(f"    {output:{width}} | {hand}".rstrip())
    for report in result.functions:
        if notes := [note for note in (report.reason, report.hint) if note]:
            print(f"    {report.name}: {'; '.join(notes)}")
    print()


def _score(case, result, rounds):
    """Print the case's line. There is no score if the results differ."""
    rules = ", ".join(dict.fromkeys(map(_rule, result.functions))) or "NOT FOUND"
    hand = case.hand_module()
    runs = Runs({"recursion": case.source, "output": result.code, "hand loop": hand}, case.workload)
    if faults := list(runs.faults()):
        _line(case.row, case.name, rules, f"WRONG: {'; '.join(faults)}")
        return None
    seconds = runs.times(rounds)
    size, hand_size = sizes(case.source, result.code, hand)
    ratios = (
        seconds["output"] / seconds["hand loop"],
        seconds["output"] / seconds["recursion"],
        size / hand_size,
    )
    cells = [f"{seconds['recursion'] * 1e3:.1f}", *(f"{ratio:.2f}" for ratio in ratios)]
    _line(case.row, case.name, rules, *cells, f"{size} / {hand_size}")
    recurses = any(report.status == "skipped" or report.reason for report in result.functions)
    return Score(case, ratios, recurses or not result.functions)


def _summarize(title, scores):
    columns = zip(*(score.ratios for score in scores), strict=True)
    cells = [f"{geometric_mean(column):.2f} ({max(column):.2f})" for column in columns]
    _line(title, str(len(scores)), str(sum(score.recurses for score in scores)), *cells)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.everyday", description=__doc__)
    parser.add_argument("--part", choices=PARTS, default="tuned", help="which functions (tuned)")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="only these functions or rows")
    parser.add_argument("--show", action="store_true", help="print the output and the hand loop")
    parser.add_argument("--rounds", type=int, default=9, help="interleaved rounds (9)")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    cases = list(load(options.part))
    if options.only:
        if unknown := set(options.only) - {*ROWS, *(case.name for case in cases)}:
            parser.error(f"no such function or row in {options.part}: {', '.join(sorted(unknown))}")
        cases = [case for case in cases if case.name in options.only or case.row in options.only]

    results = [unrecurse.rewrite(case.source) for case in cases]
    sys.setrecursionlimit(5000)  # Comparing linked lists takes a few frames for each cell.
    gc.freeze()  # The collection before each run need not walk the tool's own objects.
    print(f"{platform.python_implementation()} {platform.python_version()}, {platform.machine()}")
    _header("row", "function", "rule", "recursion, ms", *RATIOS, "nodes")
    scores = []
    for case, result in zip(cases, results, strict=True):
        if score := _score(case, result, options.rounds):
            scores.append(score)
        if options.show:
            _show(case, result)

    if scores:
        print("\nGeometric means, and the worst in brackets. What still recurses counts as it is.")
        _header("row", "functions", "still recursive", *RATIOS)
        for row in ROWS:
            if in_row := [score for score in scores if score.case.row == row]:
                _summarize(row, in_row)
        _summarize(f"**all {options.part}**", scores)
    if wrong := len(cases) - len(scores):
        sys.exit(f"The results differ for {wrong} of {len(cases)}, which the means leave out.")


if __name__ == "__main__":
    main()

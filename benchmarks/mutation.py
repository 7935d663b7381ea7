"""Measure how many small faults in generated loops `unrecurse check` finds.

Each mutant is the rewrite of one function in `algorithms/` with one operator or constant changed,
or with two adjacent statements swapped. Two statements are swapped only if their order can
matter. A mutant is killed if the checker says that it differs from the recursive original.

    python benchmarks/mutation.py [--sample N] [--seed N] [--jobs N] [FILE...]
"""

import argparse
import ast
import copy
import random
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import transform
from transform.check import client
from transform.check.requests import Terms

ROOT = Path(__file__).resolve().parents[1]
SWAPS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Add,
    ast.Div: ast.FloorDiv,
    ast.FloorDiv: ast.Mod,
    ast.Mod: ast.FloorDiv,
    ast.BitOr: ast.BitAnd,
    ast.And: ast.Or,
    ast.Or: ast.And,
    ast.USub: ast.UAdd,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.Lt: ast.LtE,
    ast.LtE: ast.Lt,
    ast.Gt: ast.GtE,
    ast.GtE: ast.Gt,
    ast.Is: ast.IsNot,
    ast.IsNot: ast.Is,
    ast.In: ast.NotIn,
    ast.NotIn: ast.In,
}
JUMPS = (ast.Return, ast.Raise, ast.Break, ast.Continue)


@dataclass(frozen=True)
class Mutant:
    path: Path
    kind: str
    change: str
    result: transform.Result

    def __str__(self) -> str:
        return f"{self.path.name}:{self.result.functions[0].name}  {self.change}"


def mutants(paths: list[Path]) -> Iterator[Mutant]:
    """Every mutant of every rewritten function. Inner functions go with the one around them."""
    for path in paths:
        result = transform.rewrite(path.read_text(encoding="utf-8"))
        tree, done = ast.parse(result.code), set()
        for report in result.functions:
            function = outermost(tree, report.name)
            if report.status != "rewritten" or function in done:
                continue
            done.add(function)
            # An outer function's own statements are the user's, not the rewriter's.
            is_outer = function.name != report.name.rpartition(".")[2]
            inner = [node for node in function.body if isinstance(node, ast.FunctionDef)]
            for scope in inner if is_outer else [function]:
                for kind, change in mutate(scope):
                    yield Mutant(path, kind, change, transform.Result(ast.unparse(tree), [report]))


def outermost(tree: ast.AST, name: str) -> ast.FunctionDef:
    for part in name.split("."):
        tree = next(node for node in tree.body if getattr(node, "name", None) == part)
        if not isinstance(tree, ast.ClassDef):
            break
    return tree


def mutate(function: ast.FunctionDef) -> Iterator[tuple[str, str]]:
    """Make each change in place, and undo it after yielding its kind and description."""
    for node in [node for statement in function.body for node in ast.walk(statement)]:
        before, text = copy.copy(node), brief(node)
        if kind := alter(node):
            yield kind, f"line {node.lineno}: {text} -> {brief(node)}"
            vars(node).update(vars(before))
    for node in ast.walk(function):
        for block in (getattr(node, "body", None), getattr(node, "orelse", None)):
            for i in range(len(block) - 1) if isinstance(block, list) else ():
                first, second = block[i : i + 2]
                if interfere(first, second):
                    block[i : i + 2] = second, first
                    yield "order", f"line {first.lineno}: swap {brief(first)} with {brief(second)}"
                    block[i : i + 2] = first, second


def alter(node: ast.AST) -> str | None:
    if isinstance(node, ast.Constant) and type(node.value) in (bool, int, float):
        node.value = not node.value if type(node.value) is bool else node.value + 1
        return "constant"
    if isinstance(node, ast.Compare):
        node.ops = [SWAPS[type(node.ops[0])](), *node.ops[1:]]
        return "operator"
    if type(getattr(node, "op", None)) in SWAPS:
        node.op = SWAPS[type(node.op)]()
        return "operator"
    return None


def interfere(first: ast.stmt, second: ast.stmt) -> bool:
    """Whether the order can matter: one jumps, or changes a variable that the other mentions."""
    if isinstance(first, ast.FunctionDef | ast.Nonlocal) or not names(first):
        return False
    return bool(
        isinstance(second, JUMPS)
        or changed(first) & names(second)
        or changed(second) & names(first)
    )


def names(statement: ast.AST) -> set[str]:
    return {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}


def changed(statement: ast.stmt) -> set[str]:
    """The variables that are assigned, or whose methods are called."""
    found = set()
    for node in ast.walk(statement):
        if isinstance(getattr(node, "ctx", None), ast.Store):
            found |= names(node)
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            found |= names(node.func)
    return found


def brief(node: ast.AST) -> str:
    return f"`{ast.unparse(node).partition(chr(10))[0][:60]}`"


def is_killed(mutant: Mutant, seed: int, examples: int | None = None) -> bool:
    source = mutant.path.read_text(encoding="utf-8")
    terms = Terms(seed, examples)
    (finding,) = client.check_rewrite(str(mutant.path), source, mutant.result, {}, terms)
    return finding.verdict.status == "differs"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--sample", type=int, help="try only this many mutants")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    chosen = list(mutants(options.files or sorted((ROOT / "algorithms").rglob("*.py"))))
    if options.sample:
        chosen = random.Random(options.seed).sample(chosen, min(options.sample, len(chosen)))
    killed = Counter()
    with ThreadPoolExecutor(options.jobs) as pool:
        verdicts = pool.map(lambda mutant: is_killed(mutant, options.seed), chosen)
        for mutant, is_dead in zip(chosen, verdicts, strict=True):
            killed[mutant.kind] += is_dead
            if not is_dead:
                print("survived", mutant, flush=True)
    for kind, count in Counter(mutant.kind for mutant in chosen).items():
        print(f"{kind}: {killed[kind]} of {count}")
    print(f"killed {killed.total()} of {len(chosen)}, {killed.total() / len(chosen):.1%}")


if __name__ == "__main__":
    main()

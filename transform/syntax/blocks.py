"""The block structure of statements: branches, loops and where control can go."""

import ast
from collections.abc import Callable, Iterator

from .nodes import Exit, Jump
from .tree import LOOPS, TRIES, WITHS, Block, remembered, replace

_COMPOUND = (ast.If, ast.Match, *LOOPS, *TRIES, *WITHS)
_JUMPS = (ast.Return, ast.Raise, ast.Break, ast.Continue, Exit)


def blocks(statement: ast.stmt) -> list[Block]:
    """The blocks directly inside a statement. Definitions have none: they do not run here."""
    if not isinstance(statement, _COMPOUND):
        return []
    own = vars(statement)
    clauses = own.get("handlers") or own.get("cases") or ()
    found = [own.get("body"), *(c.body for c in clauses), own.get("orelse"), own.get("finalbody")]
    return [block for block in found if block]


def map_blocks(statement: ast.stmt, change: Callable[[Block], Block]) -> ast.stmt:
    """Apply `change` to each non-empty block directly inside a statement."""
    if not isinstance(statement, _COMPOUND):
        return statement
    fields: dict[str, object] = {}
    for name in ("body", "handlers", "cases", "orelse", "finalbody"):
        if not (value := getattr(statement, name, None)):
            continue
        if name in ("handlers", "cases"):
            fields[name] = [replace(clause, body=change(clause.body)) for clause in value]
        else:
            fields[name] = change(value)
    return replace(statement, **fields)


def statements(block: Block) -> Iterator[ast.stmt]:
    """Every statement of a block at any depth, in source order."""
    todo = block[::-1]
    while todo:
        statement = todo.pop()
        yield statement
        for inner in reversed(blocks(statement)):
            todo.extend(reversed(inner))


def map_statements(block: Block, change: Callable[[ast.stmt], Block | None]) -> Block:
    """Replace each statement for which `change` gives a block, and look inside the others."""
    result: Block = []
    for statement in block:
        new = change(statement)
        if new is None:
            new = [map_blocks(statement, lambda inner: map_statements(inner, change))]
        result += new
    return result


def map_loop_exits(block: Block, change: Callable[[ast.stmt], Block]) -> Block:
    """Replace the `break` and `continue` statements that belong to the loop around `block`."""

    def visit(statement: ast.stmt) -> Block | None:
        if isinstance(statement, ast.Break | ast.Continue):
            return change(statement)
        if isinstance(statement, LOOPS):
            return [replace(statement, orelse=map_statements(statement.orelse, visit))]
        return None

    return map_statements(block, visit)


def loop_exits(block: Block, kind: type[ast.stmt] = ast.stmt) -> list[ast.stmt]:
    """The `break` and `continue` statements that belong to the loop around `block`."""
    found: list[ast.stmt] = []

    def note(statement: ast.stmt) -> Block:
        found.append(statement)
        return [statement]

    map_loop_exits(block, note)
    return [statement for statement in found if isinstance(statement, kind)]


def is_endless(loop: ast.stmt) -> bool:
    """Whether `loop` is a `while True`."""
    test = loop.test if isinstance(loop, ast.While) else None
    return isinstance(test, ast.Constant) and bool(test.value)


def is_exhaustive(match: ast.Match) -> bool:
    """Whether the last case takes every subject."""
    last = match.cases[-1]
    return isinstance(last.pattern, ast.MatchAs) and not last.pattern.pattern and not last.guard


def ends(block: Block) -> bool:
    """Whether control never runs off the end of `block`."""
    return any(map(_ends, reversed(block)))


@remembered
def _ends(statement: ast.AST) -> bool:
    if isinstance(statement, ast.If):
        return ends(statement.orelse) and ends(statement.body)
    if isinstance(statement, ast.Match):
        return is_exhaustive(statement) and all(ends(case.body) for case in statement.cases)
    if isinstance(statement, TRIES):
        handled = all(ends(handler.body) for handler in statement.handlers)
        return ends(statement.finalbody) or (handled and ends(statement.body + statement.orelse))
    if isinstance(statement, LOOPS):
        return (is_endless(statement) or ends(statement.orelse)) and not _is_left(statement)
    return isinstance(statement, _JUMPS)


def _is_left(loop: ast.For | ast.AsyncFor | ast.While) -> bool:
    label = getattr(loop, "label", None)
    jumps = (inner for inner in statements(loop.body) if isinstance(inner, Jump))
    leaving = (jump.leaves and jump.label == label for jump in jumps)
    return bool(loop_exits(loop.body, ast.Break)) or any(leaving)


def reachable(block: Block) -> Block:
    """The statements of `block` up to the first that control does not pass."""
    for index, statement in enumerate(block):
        if _ends(statement):
            return block[: index + 1]
    return block


def size(block: Block) -> int:
    """The number of statements at any depth."""
    return sum(1 for _ in statements(block))


def falling(block: Block, is_exit: Callable[[ast.stmt], bool]) -> Block:
    """Drop the jumps to the end of `block` that an `else` can stand in for. The others stay."""
    for index, statement in enumerate(block):
        before, rest = block[:index], block[index + 1 :]
        if is_exit(statement):
            return before
        if not any(map(is_exit, statements([statement]))):
            continue
        if rest and isinstance(statement, ast.If) and (open_end := _with_rest(statement, rest)):
            statement, rest = open_end, []
        elif rest and isinstance(statement, ast.Match) and all(map(ends, blocks(statement))):
            otherwise = ast.match_case(ast.MatchAs(None, None), None, rest)
            statement, rest = replace(statement, cases=[*statement.cases, otherwise]), []
        if not rest and isinstance(statement, ast.If | ast.Match):
            return [*before, map_blocks(statement, lambda b: falling(b, is_exit) or [ast.Pass()])]
    return block


def _with_rest(node: ast.If, rest: Block) -> ast.If | None:
    """The `if` with `rest` at the end of its only arm that runs on."""
    if ends(node.body):
        return replace(node, orelse=node.orelse + rest)
    return replace(node, body=node.body + rest) if ends(node.orelse) else None

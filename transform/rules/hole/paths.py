"""What each variable stands for at each call and `return`, in terms of the level's parameters."""

import ast
from collections.abc import Callable, Mapping

from ...analysis.marks import Step
from ...analysis.signatures import explicit_arguments
from ...lower.facts import Facts
from ...model.refusal import Refusal
from ...syntax.blocks import blocks, ends
from ...syntax.parts import arguments, assignments
from ...syntax.tree import Block, children, walk
from ...syntax.variables import read, written

#: A variable, and the fields and items that lead on from it. `[]` is any item.
Route = tuple[str, ...]
#: The routes to the objects that a value may be or hold, or the expression that has just made it,
#: as long as nothing else can have got hold of it.
Value = frozenset[Route] | ast.expr
Variables = dict[str, Value]
#: The route to an object that may be any other.
ANY: Route = ()
#: After a call, the variable for all that the call was given.
GIVEN = "<given>"
_MAX_WAYS = 64


def routes(node: ast.AST, variables: Variables) -> frozenset[Route]:
    """The objects that the value of an expression may be or hold, with all that they lead to."""
    if isinstance(node, ast.Name):
        value = variables.get(node.id, frozenset({(node.id,)}))
        if isinstance(value, frozenset):
            return value
        is_empty = not read(arguments(value) if isinstance(value, ast.Call) else value)
        return frozenset({(f"new {node.id}",) if is_empty else ANY})
    if isinstance(node, ast.Attribute | ast.Subscript):
        part = getattr(node, "attr", "[]")
        return frozenset(route and (*route, part) for route in routes(node.value, variables))
    parts = [node.body, node.orelse] if isinstance(node, ast.IfExp) else children(node)
    return frozenset().union(*(routes(part, variables) for part in parts))


class Paths:
    """Follows each way through the `if` statements of a descent, and of the work `after` a call."""

    def __init__(
        self,
        facts: Facts,
        is_new: Callable[[ast.expr], bool],
        body: Block,
        after: Mapping[Step, Block],
    ) -> None:
        captures, self._is_new = facts.captures, is_new
        self._locals = facts.locals.difference(captures.shared, *captures.helpers.values())
        self._methods = {*facts.function.module.methods, *dir(dict), *dir(list), "__dict__"}
        self._rests: dict[ast.stmt, Block] = dict(after.items())
        #: For each statement, the variables on each way to it.
        self.before: dict[ast.stmt, list[Variables]] = {}
        self._block(body, [{}])

    def made(self, statement: ast.stmt, node: ast.expr) -> list[ast.expr]:
        """If the variable holds a new cell that only it knows, the expressions that make that."""
        values = [way.get(getattr(node, "id", "")) for way in self.before.get(statement, [])]
        makers = [value for value in values if isinstance(value, ast.expr)]
        return makers if len(makers) == len(values) else []

    def is_unchanged(self, statement: ast.stmt, parameter: str) -> bool:
        """Whether the parameter still has the value that the level was given."""
        return all(parameter not in way for way in self.before[statement])

    def _block(self, block: Block, ways: list[Variables]) -> list[Variables]:
        for statement in block:
            if len(ways) > _MAX_WAYS:
                raise Refusal("there are too many ways to the call", statement)
            self.before.setdefault(statement, []).extend(ways)
            if isinstance(statement, ast.If):
                ways = [self._after(statement.test, way) for way in ways]
                ways = self._block(statement.body, ways) + self._block(statement.orelse, ways)
                continue
            # For a loop, a handler or a case, this is all that it may assign or let out.
            ways = [self._after(statement, way) for way in ways]
            for inner in [*blocks(statement), self._rests.get(statement, [])]:
                self._block(inner, ways)
        return [] if ends(block) else ways

    def _after(self, node: ast.AST, old: Variables) -> Variables:
        lost = written(node) | {n for n in self._let_out(node) if isinstance(old.get(n), ast.expr)}
        new = old | dict.fromkeys(lost, frozenset({ANY}))
        if isinstance(node, Step):
            given = [*explicit_arguments(node.call), *node.call.keywords]
            new[GIVEN] = frozenset().union(*(routes(value, old) for value in given))
        pairs = assignments(node)
        match pairs:
            case [(ast.Tuple(targets), ast.Tuple(values))] if len(targets) == len(values):
                pairs = list(zip(targets, values, strict=True))
        for target, value in pairs:
            is_alone = not getattr(node, "targets", [])[1:]
            if isinstance(target, ast.Name) and target.id in self._locals and is_alone:
                found = routes(value, old) | ({ANY} if _may_go_anywhere(value) else set())
                new[target.id] = value if self._is_new(value) else frozenset(found)
        return new

    def _let_out(self, node: ast.AST) -> set[str]:
        """The variables that the code does more with than to read and set their slots."""
        inside = list(walk(node, nested=True))
        called = {each.func for each in inside if isinstance(each, ast.Call)}
        owners = {
            each.value
            for each in inside
            if isinstance(each, ast.Attribute | ast.Subscript)
            if (getattr(each, "attr", "") == "get" and each in called)
            or (getattr(each, "attr", "") not in self._methods and each not in called)
        }
        names = [each for each in inside if isinstance(each, ast.Name) and each not in owners]
        return {each.id for each in names if isinstance(each.ctx, ast.Load)}


def _may_go_anywhere(value: ast.expr) -> bool:
    """Whether the value may be a cell that is some unknown way down from those that it names."""
    calls = [node for node in walk(value) if isinstance(node, ast.Call)]
    return any(getattr(call.func, "attr", "") != "get" for call in calls)

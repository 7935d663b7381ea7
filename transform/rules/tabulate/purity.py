"""Effects that only an unusual argument would have, and the tests of types that rule them out.

`for coin in coins` has an effect if `coins` is an iterator. The table then stays empty.
"""

import ast
import builtins

from ...analysis import operations
from ...analysis.effects import Effects
from ...analysis.functions import Function
from ...analysis.kinds import CONTAINERS, STR
from ...analysis.marks import Recur
from ...loops.attempt import Attempt
from ...loops.polish.conditions import conjunction, has_type
from ...model.refusal import Refusal
from ...syntax.blocks import map_statements
from ...syntax.templates import assign, code
from ...syntax.tree import Block, brief, children, has, last_name, walk
from ...syntax.variables import binds
from .arguments import Arguments

_COLLECTIONS = "list tuple set frozenset dict str range"


class Purity(Effects):
    """Raises `Refusal` unless the function is pure, given some tests at run time."""

    def __init__(self, attempt: Attempt, arguments: Arguments) -> None:
        body, types = attempt.facts.as_written()
        super().__init__(attempt.function, types)
        self._attempt, self._arguments = attempt, arguments
        self._rebound = {getattr(node, "arg", binds(node)) for node in walk(body, nested=True)}
        #: The classes that each of some variables must have.
        self._needs: dict[str, str] = {}
        self._unpacks = False
        if effect := self.first(body):
            raise Refusal(f"{brief(effect)} may have an effect", effect)

    def checked(self) -> tuple[Block, str | None]:
        """The lowered body with the tests, and the variable that says whether all have held."""
        attempt, body = self._attempt, self._attempt.facts.body
        if not self._needs and not self._unpacks:
            return body, None
        flag = attempt.namer.fresh("pure", "is_pure")
        tests = [has_type(attempt, variable, kinds) for variable, kinds in self._needs.items()]
        attempt.prologue += assign(flag, conjunction(tests) if tests else ast.Constant(True))

        def check(statement: ast.stmt) -> Block | None:
            value = _unpacked(statement)
            if not value or attempt.facts.types.of(value).within(CONTAINERS):
                return None
            test = has_type(attempt, value, "list tuple")
            return [*code("FLAG = FLAG and TEST", FLAG=flag, TEST=test), statement]

        return map_statements(body, check), flag

    def _keeps_its_class(self, variable: str) -> bool:
        """Whether the variable can be tested once, ahead of all levels."""
        function = self._function
        if variable in self._rebound:
            return False
        if variable in function.parameters:
            return None not in self._arguments.cuts(variable)
        binder, home = function.binder(variable), function.scope.resolve(variable)
        if isinstance(binder, ast.arg) or not binder or not home:
            return bool(binder)
        statement = function.module.scopes.parents[binder]
        is_sure = isinstance(statement, ast.Assign) and statement in getattr(home.node, "body", [])
        return is_sure and getattr(statement, "lineno", 0) < function.node.lineno

    def _fills(self, item: ast.Subscript) -> bool:
        """A table keeps the order of the first reads, and only those add an entry."""
        return False

    def _is_repeatable(self, node: ast.expr) -> bool:
        if super()._is_repeatable(node):
            return True
        if not isinstance(node, ast.Name) or not self._keeps_its_class(node.id):
            return False
        self._needs.setdefault(node.id, _COLLECTIONS)
        return True

    def _drains(self, node: ast.AST) -> bool:
        drains = super()._drains(node)
        if drains and _unpacked(node):
            self._unpacks = True
            return False
        return drains

    def _is_pure_call(self, call: ast.Call) -> bool:
        if super()._is_pure_call(call):
            return True
        method = call.func
        if isinstance(call, Recur) or not isinstance(method, ast.Attribute):
            return False
        owner = method.value
        if not isinstance(owner, ast.Name) or not operations.method(STR, method.attr, []):
            return False
        if "?" not in self._types.of(owner).kinds or not self._keeps_its_class(owner.id):
            return False
        self._needs[owner.id] = "str"
        return True


def _unpacked(node: ast.AST) -> ast.expr | None:
    """The variable, item or attribute that a statement takes apart."""
    if not isinstance(node, ast.Assign) or not isinstance(node.targets[0], ast.Tuple | ast.List):
        return None
    is_read = isinstance(node.value, ast.Name | ast.Subscript | ast.Attribute)
    return node.value if is_read and not has(node.value, ast.Call, ast.NamedExpr) else None


class _Reads(Effects):
    """Takes the reading methods of strings and dicts for what they are, whatever their owner."""

    def _is_pure_call(self, call: ast.Call) -> bool:
        method = "" if isinstance(call, Recur) else getattr(call.func, "attr", "")
        reads = method in ("get", "items", "keys", "values") or operations.method(STR, method, [])
        is_own = method in self._function.module.members
        return super()._is_pure_call(call) or bool(reads and not is_own)


def is_quiet(attempt: Attempt) -> bool:
    """Whether nothing in the function shows an effect."""
    body, types = attempt.facts.as_written()
    return not _Reads(attempt.function, types).first(body, iterating=False)


def is_timeless(attempt: Attempt) -> bool:
    """Whether the function reads nothing that may change between two calls from outside."""
    function, types = attempt.function, attempt.facts.types
    scopes, seen = function.module.scopes, {function}

    def is_standard(node: ast.expr, owner: Function) -> bool:
        meant = owner.external(node) or ""
        return meant.startswith("math.") or hasattr(builtins, meant)

    def visit(node: ast.AST, owner: Function) -> bool:
        match node:
            case ast.Call(func, args, keywords):
                parts = [*args, *keywords]
                if helper := owner.helper(func):
                    is_new = helper not in seen
                    seen.add(helper)
                    if is_new and not all(visit(each, helper) for each in helper.body):
                        return False
                elif not (last_name(func) == function.node.name or is_standard(func, owner)):
                    parts.append(getattr(func, "value", func))
                return all(visit(part, owner) for part in parts)
            case ast.Attribute() | ast.Name() if is_standard(node, owner):
                return True
            case ast.Attribute():
                return False
            case ast.Name(variable) if variable not in owner.locals | owner.inner_names:
                binder = owner.binder(variable)
                is_fixed = binder and not scopes.loops_around(binder)
                return (
                    bool(is_fixed)
                    and owner.shares(function, {variable})
                    and types.of(node).is_immutable
                )
        return all(visit(child, owner) for child in children(node))

    return all(visit(statement, function) for statement in function.body)

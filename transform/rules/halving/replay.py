"""A level on the way up: as much of its first half as the second needs, and then the second.

    print(n); q, r = divmod(n, 2); h = f(q); return h * h + r   ==>   q, r = divmod(n, 2)
                                                                      h = h * h + r

What is run again has no effect, and reads nothing that the levels below may have changed.
"""

import ast
from functools import cached_property

from ...analysis.captures import CLOSURES
from ...analysis.marks import Step
from ...analysis.signatures import defaults
from ...loops.attempt import Attempt
from ...loops.descent import is_tail
from ...loops.jumps import again, falling_through
from ...loops.stacks.results import Results
from ...model.refusal import Refusal
from ...syntax.blocks import map_statements, statements
from ...syntax.parts import arguments, assignments
from ...syntax.templates import name
from ...syntax.tree import Block, brief, children, find, has, is_literal, same
from ...syntax.variables import read, rename, written
from .ints import Ints
from .moves import KEPT, move
from .ways import Call, End, Fork, Way, block, forked, paths

#: A jump to the end of a block, which `run_on` does away with.
LEVEL_END = again("level")

_PLAIN = (ast.Assign, ast.AugAssign, ast.AnnAssign, ast.If, ast.Pass)
_OPERATIONS = (ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.Subscript, ast.Slice)
_OPERATIONS += (ast.Attribute, ast.Tuple, ast.JoinedStr, ast.FormattedValue)  # type: ignore[assignment]


def run_on(body: Block) -> Block:
    """The block with an `else` for each `LEVEL_END`."""
    out = falling_through(body, LEVEL_END.__contains__)
    if any(statement in LEVEL_END for statement in statements(out)):
        raise Refusal("a level returns from inside a loop", body[0])
    return out


def returning(body: Block, results: Results, jump: Block) -> Block:
    """The block with each `return` as an assignment to the result, and then `jump`."""
    return map_statements(
        body, lambda s: results.give(s) + jump if isinstance(s, ast.Return) else None
    )


def flowing(body: Block, results: Results) -> Block:
    """The block as one that leaves what it would return in the result, and runs off its end."""
    return run_on(returning(body, results, LEVEL_END))


def only_defines(attempt: Attempt, statement: ast.stmt) -> bool:
    """Whether it is a `def` without defaults, of a function that is only ever called."""
    if not isinstance(statement, ast.FunctionDef):
        return False
    return statement.name in attempt.facts.captures.helpers and not defaults(statement.args)


class Replay:
    """Writes the levels of one function."""

    def __init__(self, attempt: Attempt, results: Results, ints: Ints, whole: Way) -> None:
        self._attempt, self.results, self._ints, self._whole = attempt, results, ints, whole

    def level(self, way: Way) -> Block:
        """What a level that has made its call still does, down to its `return`."""
        if isinstance(way, End):
            return []
        after = self._chosen(way) if isinstance(way, Fork) else self._resumed(way)
        for statement in reversed(way.before):
            if written(statement) & self.needs(after):
                self._require_repeatable(statement)
                after = [statement, *after]
        return after

    def needs(self, level: Block) -> frozenset[str]:
        """The variables whose values the statements read."""
        return self._attempt.facts.liveness().entering(level) & self._attempt.facts.locals

    def _resumed(self, call: Call) -> Block:
        step, result = call.step, self.results.variable
        assert step
        if is_tail(self._attempt, step):
            return [ast.Return(name(result) if result else None)]
        match step.targets, step.rest:
            case [ast.Name(inner)], [ast.Return() as last] if result and self._is_local(
                inner, last
            ):
                return [rename(last, {inner: result})]
        return self.results.take(step.targets, step.rest, step)

    def _is_local(self, variable: str, statement: ast.stmt) -> bool:
        """Whether the statement's own reads are all the use that the variable's value has."""
        facts = self._attempt.facts
        is_plain = not (written(statement) or has(statement, *CLOSURES) or facts.captures.helpers)
        return is_plain and variable in facts.locals

    def _chosen(self, fork: Fork) -> Block:
        yes, no, test = self.level(fork.yes), self.level(fork.no), fork.node.test
        if yes and no and not same(yes, no):
            self._require_same(test, self._is_steady(test) or self._is_steady(fork.test))
            return forked(fork.node, yes, no)
        if written(test) & self.needs(yes or no):
            raise Refusal(f"{brief(test)} assigns a value for after the call", test)
        return yes or no

    def _require_repeatable(self, statement: ast.stmt) -> None:
        if only_defines(self._attempt, statement) or self._is_put_by(statement):
            return
        for each in statements([statement]):
            if not isinstance(each, _PLAIN):
                raise Refusal(f"{brief(each)} would have to run twice", each)
            if isinstance(each, ast.If):
                self._require_same(each.test, self._is_steady(each.test))
            for _, value in assignments(each):
                is_old = self._is_steady(value, is_kept=not isinstance(each, ast.AugAssign))
                is_unpacked = any(not isinstance(t, ast.Name) for t, _ in assignments(each))
                is_old = is_old and (not is_unpacked or self._is_steady(value) or _is_row(value))
                self._require_same(each, is_old, is_plain=not self._is_shared(each))

    def _is_put_by(self, statement: ast.stmt) -> bool:
        """Whether it makes lists of literals or a lambda, which nothing touches before the call."""
        match assignments(statement):
            case [(ast.Name(variable), ast.Lambda(signature))] if not defaults(signature):
                return variable not in read(block(self._whole))
            case [(ast.Name(variable), ast.List() as value)]:
                is_constant = all(
                    isinstance(n, ast.List) or is_literal(n) for n in find(value, ast.expr)
                )
                return is_constant and variable not in read(block(self._whole))
        return False

    def _require_same(self, node: ast.AST, is_steady: bool, is_plain: bool = True) -> None:
        """If it `is_plain`, the node is sure to give the same again where nothing has effects."""
        facts = self._attempt.facts
        if effect := facts.effects.first(node):
            raise Refusal(f"{brief(effect)} may have an effect, and cannot run twice", node)
        if is_plain and not self._effect:
            self._attempt.require_ints(facts.presumed_unchanging(facts.body))
        elif is_steady:
            for variable in sorted(read(node)):
                self._attempt.require_ints(facts.types.of(name(variable)).presumed)
            for variable in sorted(self._guessed & read(node)):
                self._ints.require(variable)
        elif self._effect:
            raise Refusal(f"{brief(self._effect)} may change what {brief(node)} gives", node)
        else:
            raise Refusal(f"{brief(node)} would give another object the second time", node)

    @cached_property
    def _guessed(self) -> set[str]:
        """The parameters of unknown type that are stepped like ints, and can be tested."""
        calls, types = list(paths(self._whole)), self._attempt.facts.types
        kept = set(self._attempt.function.parameters) - written(self._attempt.facts.body)
        unknown = (p for p in kept if "?" in types.of(name(p)).kinds)
        return {p for p in unknown if move(calls, p) not in (None, KEPT) and self._ints.may_be(p)}

    @cached_property
    def _effect(self) -> ast.AST | None:
        return self._attempt.facts.first_effect()

    def _is_shared(self, statement: ast.stmt) -> bool:
        """Whether the levels below may get an object that the statement makes."""
        types, body = self._attempt.facts.types, block(self._whole)
        made = {v for v in written(statement) if not types.of(name(v)).is_immutable}
        users = [s for s in statements(body) if isinstance(s, Step) or assignments(s)]
        if not any(made & read(user) for user in users):
            return False
        passed = read([s for s in users if isinstance(s, Step)])
        for _ in users:
            passed |= read([user for user in users if written(user) & passed])
        return bool(made & passed)

    def _is_steady(self, node: ast.AST, is_kept: bool = False) -> bool:
        """Whether no effect can change the value. If it `is_kept`, it is not looked into."""
        function, facts = self._attempt.function, self._attempt.facts
        if isinstance(node, ast.Name):
            is_own = node.id in facts.locals or function.binder(node.id) or function.external(node)
            known = facts.types.of(node)
            is_value = node.id in self._guessed or (bool(known.kinds) and known.is_immutable)
            return bool(is_own) and (is_kept or is_value)
        if isinstance(node, ast.IfExp):
            arms = (self._is_steady(arm, is_kept) for arm in (node.body, node.orelse))
            return self._is_steady(node.test) and all(arms)
        if isinstance(node, ast.Call):
            parts = arguments(node) + ([] if function.external(node.func) else [node.func])
            return facts.types.of(node).is_immutable and all(map(self._is_steady, parts))
        if isinstance(node, _OPERATIONS):
            is_kept = is_kept and isinstance(node, ast.Tuple)
            return all(self._is_steady(part, is_kept) for part in children(node))
        return isinstance(node, ast.Constant) or not isinstance(node, ast.expr)


def _is_row(value: ast.expr) -> bool:
    """Whether it is a tuple that is written out, so that unpacking it looks into nothing."""
    return isinstance(value, ast.Tuple) and not has(value.elts, ast.Tuple, ast.Starred)

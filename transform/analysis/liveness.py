"""Which variables still matter at each point of a function."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass

from ..syntax.blocks import is_endless, is_exhaustive
from ..syntax.parts import Comprehension
from ..syntax.tree import (
    COMPREHENSIONS,
    DEFINITIONS,
    TRIES,
    WITHS,
    Block,
    children,
    find,
    has,
    remembered,
)
from ..syntax.variables import binds, read, written
from .functions import Function
from .marks import Goto, Recur
from .suspension import may_swallow

Names = frozenset[str]
_NONE: Names = frozenset()


@dataclass(frozen=True)
class _Exits:
    """What is live where `break` and `continue` land."""

    broken: Names = _NONE
    continued: Names = _NONE


class Liveness:
    """A variable is live if some path reads it before assigning it."""

    def __init__(self, function: Function, helpers: Mapping[str, set[str]]) -> None:
        self._function = function
        self._helpers = helpers
        self._receiver = {function.receiver} if function.receiver else set()
        self._recording = False
        self._after: dict[ast.stmt, Names] = {}

    def entering(self, block: Block) -> Names:
        """The names that are live where a block that ends the function starts."""
        return self._block(block, _NONE, _Exits())

    def after_each(self, block: Block) -> dict[ast.stmt, Names]:
        """The names that are live just after each statement of a block that ends the function."""
        self._recording = True
        self.entering(block)
        self._recording = False
        return self._after

    def _block(self, block: Block, live: Names, exits: _Exits) -> Names:
        for statement in reversed(block):
            if self._recording:
                self._after[statement] = live
            live = self._statement(statement, live, exits)
        return live

    def _statement(self, node: ast.stmt, live: Names, exits: _Exits) -> Names:
        if isinstance(node, ast.Break | ast.Continue):
            return exits.broken if isinstance(node, ast.Break) else exits.continued
        if isinstance(node, Goto):
            return self._run(children(node), node.place.live if node.place else _NONE)
        if isinstance(node, ast.Return | ast.Raise):
            return self._run(children(node), _NONE)
        if isinstance(node, ast.If):
            yes, no = self._block(node.body, live, exits), self._block(node.orelse, live, exits)
            return self._test(node.test, yes, no)
        if isinstance(node, ast.For | ast.AsyncFor | ast.While):
            return self._loop(node, live, exits)
        if isinstance(node, ast.Match):
            following = _NONE if is_exhaustive(node) else live
            for case in reversed(node.cases):
                inside = self._block(case.body, live, exits)
                inside = self._test(case.guard, inside, following) if case.guard else inside
                following |= (inside - written(case.pattern)) | read(case.pattern)
            return self._run([node.subject], following)
        if isinstance(node, TRIES):
            return self._try(node, live, exits)
        if isinstance(node, WITHS):
            inside = self._block(node.body, live, exits)
            if may_swallow(self._function, node):  # and so skip assignments
                inside |= live
            return self._run(list(node.items), inside)
        if isinstance(node, ast.Assign):
            return self._run([node.value, *node.targets], live)
        if isinstance(node, ast.AnnAssign):
            return self._run([node.value, node.target], live) if node.value else live
        if isinstance(node, ast.AugAssign | ast.Delete | ast.Assert):
            deleted = written(node) if isinstance(node, ast.Delete) else _NONE
            return live | self._reads(node) | deleted
        if isinstance(node, ast.FunctionDef) and node.name in self._helpers:
            return self._run([node.args], live - {node.name})
        if isinstance(node, DEFINITIONS):
            return (live | self._reads(node)) - {node.name}
        return self._run(children(node), live)

    def _loop(self, node: ast.For | ast.AsyncFor | ast.While, live: Names, exits: _Exits) -> Names:
        done = _NONE if is_endless(node) else self._block(node.orelse, live, exits)

        def head(again: Names) -> Names:
            inside = self._block(node.body, again, _Exits(live, again))
            if isinstance(node, ast.While):
                return self._test(node.test, inside, done)
            return self._run([node.target], inside) | done

        # Going round again can add nothing that is not live at the top already.
        recording, self._recording = self._recording, False
        top = head(_NONE)
        self._recording = recording
        if recording:
            head(top)
        return top if isinstance(node, ast.While) else self._run([node.iter], top)

    def _try(self, node: ast.Try | ast.TryStar, live: Names, exits: _Exits) -> Names:
        failing = self._block(node.finalbody, _NONE, exits)
        live = self._block(node.finalbody, live, exits)
        exits = _Exits(exits.broken | failing, exits.continued | failing)
        for handler in node.handlers:
            inside = self._block(handler.body, live, exits) - {handler.name}
            failing |= self._run([handler.type] if handler.type else [], inside)
        return self._block(node.body + node.orelse, live, exits) | failing

    def _test(self, test: ast.expr, yes: Names, no: Names) -> Names:
        if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
            return self._test(test.operand, no, yes)
        if not isinstance(test, ast.BoolOp):
            return self._run([test], yes | no)
        conjunction = isinstance(test.op, ast.And)
        live = yes if conjunction else no
        for value in reversed(test.values):
            live = self._test(value, live, no) if conjunction else self._test(value, yes, live)
        return live

    def _run(self, nodes: list[ast.AST], live: Names) -> Names:
        """What is live before `nodes` are evaluated or assigned, one after the other."""
        for node in reversed(nodes):
            if isinstance(node, ast.expr) and _only_reads(node):
                live = live | self._reads(node)
            elif isinstance(node, ast.NamedExpr):
                live = self._run([node.value], live - {node.target.id})
            elif isinstance(node, ast.BoolOp):
                live = self._test(node, live, live)
            elif isinstance(node, ast.IfExp):
                arms = self._run([node.body], live), self._run([node.orelse], live)
                live = self._test(node.test, *arms)
            elif name := binds(node):
                live = live - {name}
            elif isinstance(node, COMPREHENSIONS):
                live = live | self._comprehension(node)
            elif isinstance(node, ast.Name | ast.Lambda | ast.Dict):
                live = live | self._reads(node)
            elif isinstance(node, ast.Compare) and len(node.ops) > 1:
                later = live | self._run(list(node.comparators[1:]), live)
                live = self._run([node.left, node.comparators[0]], later)
            elif isinstance(node, Recur) and node.reference.through == "self":
                # Once the arguments are ready, the loop goes on with the same receiver.
                live = self._run(children(node), live | self._receiver)
            else:
                live = self._run(children(node), live)
        return live

    def _comprehension(self, node: Comprehension) -> Names:
        parts: list[ast.AST] = []
        for clause in node.generators:
            parts += [clause.iter, clause.target, *clause.ifs]
        parts += [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
        return self._run(parts, _NONE)

    def _reads(self, node: ast.AST) -> Names:
        names = read(node)
        if not self._helpers:
            return frozenset(names)
        return frozenset(names.union(*(self._helpers.get(name, ()) for name in names)))


@remembered
def maybe_unassigned(function: Function) -> set[str]:
    """The variables whose reading may raise `UnboundLocalError`, and so cannot be put off."""
    early = Liveness(function, {}).entering(function.body) - set(function.parameters)
    deleted = written(find(function.body, ast.Delete))
    caught = {handler.name for handler in find(function.body, ast.ExceptHandler)}
    return {name for name in function.locals if name in early | deleted | caught}


@remembered
def _only_reads(node: ast.AST) -> bool:
    return not written(node) and not has(node, Recur, *COMPREHENSIONS)

"""Give each recursive call a statement of its own.

Afterwards a call stands only as `targets = f(...)`, `return f(...)` or `f(...)`, and no call
stands in its arguments.
"""

import ast

from ..analysis.functions import Function
from ..analysis.marks import Recur
from ..analysis.types import Types
from ..model.refusal import Refusal
from ..syntax.blocks import map_blocks
from ..syntax.nodes import make
from ..syntax.templates import assign, at, branch, code, expr, load, name
from ..syntax.tree import (
    COMPREHENSIONS,
    DEFINITIONS,
    Block,
    children,
    find,
    header,
    replace,
)
from .expressions import Expressions
from .names import Namer


def call_of(statement: ast.stmt) -> Recur | None:
    """The recursive call that a lowered statement makes."""
    value = statement.value if isinstance(statement, ast.Assign | ast.Return | ast.Expr) else None
    return value if isinstance(value, Recur) else None


class Statements:
    """Splits statements at their calls."""

    def __init__(
        self, function: Function, body: Block, types: Types, namer: Namer, keep_calls: bool = False
    ) -> None:
        self._split = Expressions(function, body, types, namer, self.block)
        self._split.keeps_calls = keep_calls
        self._namer = namer

    def block(self, block: Block) -> Block:
        """The lowered form of a block."""
        out: Block = []
        for statement in block:
            if not self._split.splits(statement):
                out.append(statement)
            elif self._split.keeps_calls and not self._needs_lowering(statement):
                out.append(map_blocks(statement, self.block))
            else:
                self._statement(statement, out)
        return out

    def _needs_lowering(self, node: ast.stmt) -> bool:
        """Whether one of the statement's own calls stands where a `yield` cannot."""
        guards = [case.guard for case in getattr(node, "cases", []) if case.guard]
        found = find(_own_parts(node) + guards, ast.JoinedStr, *COMPREHENSIONS)
        return any(map(self._split.splits, found))

    def _statement(self, node: ast.stmt, out: Block) -> None:
        split = self._split
        split.start(node, _own_parts(node))
        if isinstance(node, ast.Return) and node.value:
            split.into(node.value, lambda value: [replace(node, value=value)], out)
        elif isinstance(node, ast.Expr):
            self._discard(node, node.value, out)
        elif isinstance(node, ast.Assign):
            self._assign(node, out)
        elif isinstance(node, ast.AnnAssign) and node.value:
            if isinstance(node.target, ast.Name):
                out.append(replace(node, value=None))
            self._assign(make(ast.Assign, node, targets=[node.target], value=node.value), out)
        elif isinstance(node, ast.AugAssign):
            self._augment(node, out)
        elif isinstance(node, ast.If):
            self._if(node, out)
        elif isinstance(node, ast.While) and split.splits(node.test):
            self._while(node, out)
        elif isinstance(node, ast.Match):
            self._match(replace(node, subject=split.value(node.subject, out)), out)
        elif isinstance(node, ast.With | ast.AsyncWith):
            self._with(node, out)
        elif isinstance(node, ast.Assert):
            failing: Block = code("assert False", node)
            failing = [replace(failing[0], msg=node.msg)]
            checked = branch(expr("not TEST", TEST=node.test), failing, [], node)
            if isinstance(node.test, ast.Constant) and not node.test.value and node.msg:
                out.append(replace(node, msg=split.value(node.msg, out)))
            else:
                out += branch(name("__debug__"), self.block(checked), [], node)
        elif isinstance(node, ast.Raise):
            out.append(split.fields(node, out))
        elif isinstance(node, ast.For | ast.AsyncFor) and not split.splits(node.target):
            self._for(node, out)
        else:
            parts = _own_parts(node) + [h.type for h in getattr(node, "handlers", []) if h.type]
            if any(map(split.splits, parts)):
                raise Refusal("a call stands where no statement can go", node)
            out.append(map_blocks(node, self.block))

    def _for(self, node: ast.For | ast.AsyncFor, out: Block) -> None:
        split, source = self._split, node.iter
        lazy = isinstance(source, ast.GeneratorExp) and split.comprehensions.is_unrolled(source)
        if lazy and isinstance(node, ast.For):
            out += split.comprehensions.fuse(node)
            return
        pulls = isinstance(source, Recur) and source.mode == "pull"
        source = (
            split.call(source, out)
            if isinstance(source, Recur) and pulls
            else split.value(source, out)
        )
        out.append(map_blocks(replace(node, iter=source), self.block))

    def _discard(self, node: ast.Expr, value: ast.expr, out: Block) -> None:
        if isinstance(value, ast.BoolOp):
            *tests, last = value.values
            test = tests[0] if len(tests) == 1 else replace(value, values=tests)
            test = expr("not TEST", TEST=test) if isinstance(value.op, ast.Or) else test
            out += self.block(branch(test, [replace(node, value=last)], [], node))
            return

        def sink(new: ast.expr) -> Block:
            return [
                at(ast.Pass(), node) if isinstance(new, ast.Constant) else replace(node, value=new)
            ]

        self._split.into(value, sink, out)

    def _assign(self, node: ast.Assign, out: Block) -> None:
        split = self._split
        if not any(map(split.splits, node.targets)):
            split.into(node.value, lambda value: [replace(node, value=value)], out)
            return
        value = name(self._namer.fresh("value"))
        split.into(node.value, lambda new: assign(value, new, node), out)
        for target in node.targets:
            if isinstance(target, ast.Tuple | ast.List) and split.splits(target):
                raise Refusal("a call stands where no statement can go", target)
            place = split.fields(target, out) if split.splits(target) else target
            out += assign(place, value, node)

    def _augment(self, node: ast.AugAssign, out: Block) -> None:
        split = self._split
        place = split.fields(node.target, out) if split.splits(node.target) else node.target
        if not split.splits(node.value) or (isinstance(place, ast.Name) and split.is_steady(place)):
            out.append(replace(node, target=place, value=split.value(node.value, out)))
            return
        parts = {
            field: split.hold(part, out, "key" if field == "slice" else "owner")
            for field, part in ast.iter_fields(place)
            if isinstance(part, ast.expr)
        }
        place = replace(place, **parts)
        self._namer.temporaries -= {
            part.id for part in ast.walk(place) if isinstance(part, ast.Name)
        }
        old = self._namer.fresh("current")
        out += assign(old, load(place), node)
        value = split.value(node.value, out)
        out += [
            replace(node, target=ast.Name(old, ast.Store()), value=value),
            *assign(place, old, node),
        ]

    def _if(self, node: ast.If, out: Block) -> None:
        test = node.test
        is_conjunction = isinstance(test, ast.BoolOp) and isinstance(test.op, ast.And)
        if isinstance(test, ast.BoolOp) and is_conjunction and not node.orelse:
            cut = next((i for i, v in enumerate(test.values) if i and self._split.splits(v)), 0)
            if cut:
                first, rest = (
                    values[0] if len(values) == 1 else replace(test, values=values)
                    for values in (test.values[:cut], test.values[cut:])
                )
                node = replace(node, test=first, body=[replace(node, test=rest)])
        test = self._split.condition(node.test, out)
        out.append(map_blocks(replace(node, test=test), self.block))

    def _while(self, node: ast.While, out: Block) -> None:
        top: Block = []
        stop = expr("not TEST", TEST=self._split.condition(node.test, top))
        loop = "while True:\n TOP\n if STOP:\n  MARK\n  break\n BODY"
        if not node.orelse:
            out += code(loop, node, TOP=top, STOP=stop, MARK=[], BODY=self.block(node.body))
            return
        flag = self._namer.fresh("exhausted")
        out += assign(flag, ast.Constant(False), node)
        mark = assign(flag, ast.Constant(True), node)
        out += code(loop, node, TOP=top, STOP=stop, MARK=mark, BODY=self.block(node.body))
        out += branch(name(flag), self.block(node.orelse), [])

    def _match(self, node: ast.Match, out: Block) -> None:
        """A guard with a call moves into its case, and later cases into a second `match`."""
        split = self._split
        index = next(
            (i for i, c in enumerate(node.cases) if c.guard and split.splits(c.guard)), None
        )
        if index is None:
            out.append(map_blocks(node, self.block))
            return
        subject, pending = self._namer.fresh("subject"), self._namer.fresh("unmatched")
        out += assign(subject, node.subject, node) + assign(pending, ast.Constant(True), node)
        taken = assign(pending, ast.Constant(False))
        *cases, last = (replace(c, body=taken + c.body) for c in node.cases[: index + 1])
        assert last.guard
        cases.append(
            replace(last, guard=None, body=branch(last.guard, last.body, [], last.pattern))
        )
        first = replace(node, subject=name(subject), cases=cases)
        later: Block = (
            [replace(first, cases=node.cases[index + 1 :])] if node.cases[index + 1 :] else []
        )
        out += self.block([first, *(branch(name(pending), later, []) if later else [])])

    def _with(self, node: ast.With | ast.AsyncWith, out: Block) -> None:
        first, *others = node.items
        if any(map(self._split.splits, others)):
            node = replace(node, items=[first], body=[replace(node, items=others)])
        if first.optional_vars and self._split.splits(first.optional_vars):
            raise Refusal("a call stands where no statement can go", node)
        first = replace(first, context_expr=self._split.value(first.context_expr, out))
        out.append(map_blocks(replace(node, items=[first, *node.items[1:]]), self.block))


def _own_parts(node: ast.stmt) -> list[ast.AST]:
    """What a statement evaluates itself, outside its blocks."""
    parts = header(node) if isinstance(node, DEFINITIONS) else children(node)
    return [p for p in parts if not isinstance(p, ast.stmt | ast.ExceptHandler | ast.match_case)]

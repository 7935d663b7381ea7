"""Give each recursive call a statement of its own.

Afterwards a call stands only as `targets = f(...)`, `return f(...)` or `f(...)`, and no call
stands in its arguments.
"""

import ast

from ..analysis.marks import Recur
from ..model.refusal import Refusal
from ..syntax.blocks import map_blocks
from ..syntax.nodes import make
from ..syntax.templates import assign, branch, code, expr, load, name
from ..syntax.tree import COMPREHENSIONS, DEFINITIONS, Block, children, find, header, replace
from ..syntax.variables import mentioned
from .expressions import Expressions, joining


def call_of(statement: ast.stmt) -> Recur | None:
    """The recursive call that a lowered statement makes."""
    value = statement.value if isinstance(statement, ast.Assign | ast.Return | ast.Expr) else None
    return value if isinstance(value, Recur) else None


class Statements(Expressions):
    """Splits statements at their calls."""

    def block(self, block: Block) -> Block:
        out: Block = []
        for statement in block:
            if not self.splits(statement):
                out.append(statement)
            elif self.keeps_calls and not self._needs_lowering(statement):
                out.append(map_blocks(statement, self.block))
            else:
                self._statement(statement, out)
        return out

    def _needs_lowering(self, node: ast.stmt) -> bool:
        """Whether one of the statement's own calls stands where a `yield` cannot."""
        guards = [case.guard for case in getattr(node, "cases", []) if case.guard]
        found = find(_own_parts(node) + guards, ast.JoinedStr, *COMPREHENSIONS)
        return any(map(self.splits, found))

    def _statement(self, node: ast.stmt, out: Block) -> None:
        self.start(node, _own_parts(node))
        if isinstance(node, ast.Return) and node.value:
            self.into(node.value, lambda value: [replace(node, value=value)], out)
        elif isinstance(node, ast.Expr):
            self._discard(node, out)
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
        elif isinstance(node, ast.While) and self.splits(node.test):
            self._while(node, out)
        elif isinstance(node, ast.Match):
            self._match(replace(node, subject=self.value(node.subject, out)), out)
        elif isinstance(node, ast.With | ast.AsyncWith):
            self._with(node, out)
        elif isinstance(node, ast.Assert):
            self._assert(node, out)
        elif isinstance(node, ast.Raise):
            out.append(self.fields(node, out))
        elif isinstance(node, ast.For | ast.AsyncFor) and not self.splits(node.target):
            self._for(node, out)
        else:
            parts = _own_parts(node) + [h.type for h in getattr(node, "handlers", []) if h.type]
            if any(map(self.splits, parts)):
                raise Refusal("a call stands where no statement can go", node)
            out.append(map_blocks(node, self.block))

    def _assert(self, node: ast.Assert, out: Block) -> None:
        if isinstance(node.test, ast.Constant) and not node.test.value and node.msg:
            out.append(replace(node, msg=self.value(node.msg, out)))
            return
        failing = make(ast.Assert, node, test=ast.Constant(False), msg=node.msg)
        checked = branch(expr("not TEST", TEST=node.test), [failing], [], node)
        out += branch(name("__debug__"), self.block(checked), [], node)

    def _for(self, node: ast.For | ast.AsyncFor, out: Block) -> None:
        source = node.iter
        lazy = isinstance(source, ast.GeneratorExp) and self.comprehensions.is_unrolled(source)
        if lazy and isinstance(node, ast.For):
            out += self.comprehensions.fuse(node)
            return
        if isinstance(source, Recur) and source.mode == "pull":
            source = self.call(source, out)
        else:
            source = self.value(source, out)
        out.append(map_blocks(replace(node, iter=source), self.block))

    def _discard(self, node: ast.Expr, out: Block) -> None:
        if isinstance(value := node.value, ast.BoolOp):
            *tests, last = value.values
            test = joining(value, tests)
            test = expr("not TEST", TEST=test) if isinstance(value.op, ast.Or) else test
            out += self.block(branch(test, [replace(node, value=last)], [], node))
            return

        def sink(new: ast.expr) -> Block:
            is_idle = isinstance(new, ast.Constant)
            return [make(ast.Pass, node) if is_idle else replace(node, value=new)]

        self.into(value, sink, out)

    def _assign(self, node: ast.Assign, out: Block) -> None:
        if not any(map(self.splits, node.targets)):
            self.into(node.value, lambda value: [replace(node, value=value)], out)
            return
        value = name(self.namer.fresh("value"))
        self.into(node.value, lambda new: assign(value, new, node), out)
        for target in node.targets:
            if isinstance(target, ast.Tuple | ast.List) and self.splits(target):
                raise Refusal("a call stands where no statement can go", target)
            place = self.fields(target, out) if self.splits(target) else target
            out += assign(place, value, node)

    def _augment(self, node: ast.AugAssign, out: Block) -> None:
        place = self.fields(node.target, out) if self.splits(node.target) else node.target
        if not self.splits(node.value) or (isinstance(place, ast.Name) and self.is_steady(place)):
            out.append(replace(node, target=place, value=self.value(node.value, out)))
            return
        parts = {
            field: self.hold(part, out, "key" if field == "slice" else "owner")
            for field, part in ast.iter_fields(place)
            if isinstance(part, ast.expr)
        }
        place = replace(place, **parts)
        self.namer.temporaries -= mentioned(place)
        old = self.namer.fresh("current")
        out += assign(old, load(place), node)
        value = self.value(node.value, out)
        out.append(replace(node, target=ast.Name(old, ast.Store()), value=value))
        out += assign(place, old, node)

    def _if(self, node: ast.If, out: Block) -> None:
        test = node.test
        if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.And) and not node.orelse:
            if cut := next((i for i, v in enumerate(test.values) if i and self.splits(v)), 0):
                first, rest = joining(test, test.values[:cut]), joining(test, test.values[cut:])
                node = replace(node, test=first, body=[replace(node, test=rest)])
        test = self.condition(node.test, out)
        out.append(map_blocks(replace(node, test=test), self.block))

    def _while(self, node: ast.While, out: Block) -> None:
        top: Block = []
        stop = expr("not TEST", TEST=self.condition(node.test, top))
        loop = "while True:\n TOP\n if STOP:\n  MARK\n  break\n BODY"
        if not node.orelse:
            out += code(loop, node, TOP=top, STOP=stop, MARK=[], BODY=self.block(node.body))
            return
        flag = self.namer.fresh("exhausted")
        out += assign(flag, ast.Constant(False), node)
        mark = assign(flag, ast.Constant(True), node)
        out += code(loop, node, TOP=top, STOP=stop, MARK=mark, BODY=self.block(node.body))
        out += branch(name(flag), self.block(node.orelse), [])

    def _match(self, node: ast.Match, out: Block) -> None:
        """A guard with a call moves into its case, and later cases into a second `match`."""
        calling = (i for i, case in enumerate(node.cases) if case.guard and self.splits(case.guard))
        if (index := next(calling, None)) is None:
            out.append(map_blocks(node, self.block))
            return
        subject, pending = self.namer.fresh("subject"), self.namer.fresh("unmatched")
        out += assign(subject, node.subject, node) + assign(pending, ast.Constant(True), node)
        taken = assign(pending, ast.Constant(False))
        *cases, last = (replace(c, body=taken + c.body) for c in node.cases[: index + 1])
        assert last.guard
        guarded = branch(last.guard, last.body, [], last.pattern)
        cases.append(replace(last, guard=None, body=guarded))
        first = replace(node, subject=name(subject), cases=cases)
        out += self.block([first])
        if later := node.cases[index + 1 :]:
            out += self.block(branch(name(pending), [replace(first, cases=later)], []))

    def _with(self, node: ast.With | ast.AsyncWith, out: Block) -> None:
        first, *others = node.items
        if any(map(self.splits, others)):
            node = replace(node, items=[first], body=[replace(node, items=others)])
        if first.optional_vars and self.splits(first.optional_vars):
            raise Refusal("a call stands where no statement can go", node)
        first = replace(first, context_expr=self.value(first.context_expr, out))
        out.append(map_blocks(replace(node, items=[first, *node.items[1:]]), self.block))


def _own_parts(node: ast.stmt) -> list[ast.AST]:
    """What a statement evaluates itself, outside its blocks."""
    parts = header(node) if isinstance(node, DEFINITIONS) else children(node)
    return [p for p in parts if not isinstance(p, ast.stmt | ast.ExceptHandler | ast.match_case)]

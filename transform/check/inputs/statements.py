"""Read statements, calls and patterns for clues."""

import ast

from . import calls, tags
from .clues import ITEM, Clue
from .reading import Reader


class BodyReader(Reader):
    """Visits the body of one function."""

    def block(self, statements: list[ast.stmt]) -> None:
        """Read statements in order."""
        for statement in statements:
            self.read(statement)

    def _Call(self, node: ast.Call) -> Clue:
        return calls.read_call(self, node)

    def _Assign(self, node: ast.Assign) -> None:
        value = self.read(node.value)
        for target in node.targets:
            self.bind(target, value)

    def _AnnAssign(self, node: ast.AnnAssign) -> None:
        if node.value:
            self.bind(node.target, self.read(node.value))
        if isinstance(node.target, ast.Attribute):
            hint = ast.unparse(node.annotation), self.routine.namespace
            self.read(node.target).root.hints.append(hint)

    def _AugAssign(self, node: ast.AugAssign) -> None:
        self._BinOp(ast.BinOp(node.target, node.op, node.value))

    def _Return(self, node: ast.Return) -> None:
        self.routine.results.append(self.read(node.value))

    def _Expr(self, node: ast.Expr) -> None:
        self.read(node.value).mark("dropped")

    def _For(self, node: ast.For | ast.AsyncFor) -> None:
        self.bind(node.target, self.items(node.iter))
        self.block(node.body + node.orelse)

    _AsyncFor = _For

    def _While(self, node: ast.While) -> None:
        self._test(node.test)
        self._loops += 1
        self.block(node.body + node.orelse)
        self._loops -= 1

    def _If(self, node: ast.If) -> None:
        self._test(node.test)
        if narrowed := tags.case_of(self, node):
            name, case = narrowed
            whole, self.names[name] = self.names[name], case
            self.block(node.body)
            if self.names[name] is case:
                self.names[name] = whole
        else:
            self.block(node.body)
        self.block(node.orelse)

    def _FunctionDef(self, node: ast.FunctionDef | ast.AsyncFunctionDef) -> None:
        self.names[node.name] = self.usage.inner(node, self.routine)

    _AsyncFunctionDef = _FunctionDef

    def _Match(self, node: ast.Match) -> None:
        subject = self.read(node.subject)
        for case in node.cases:
            self._pattern(case.pattern, subject)
            self.read(case.guard)
            self.block(case.body)

    def _pattern(self, node: ast.pattern, subject: Clue) -> None:
        match node:
            case ast.MatchValue(value):
                subject.equals(self.value_of(value))
            case ast.MatchSingleton(constant):
                subject.equals(constant)
            case ast.MatchOr(patterns):
                for pattern in patterns:
                    self._pattern(pattern, subject)
            case ast.MatchAs(inner, name):
                if inner:
                    self._pattern(inner, subject)
                if name:
                    self.names[name] = subject
            case ast.MatchStar(name):
                self.names[name or "_"] = subject.mark("sequence")
            case ast.MatchSequence(patterns):
                is_open = any(isinstance(pattern, ast.MatchStar) for pattern in patterns)
                subject.mark("sorted out").may_be(list if is_open or not patterns else tuple)
                if not is_open:
                    subject = subject.part(("case", (node.lineno, node.col_offset)))
                for index, pattern in enumerate(patterns):
                    part = ITEM if is_open else ("at", index)
                    is_star = isinstance(pattern, ast.MatchStar)
                    self._pattern(pattern, subject if is_star else subject.part(part))
            case ast.MatchMapping(keys, patterns):
                subject.mark("sorted out").may_be(dict)
                for key, pattern in zip(keys, patterns, strict=True):
                    name = self.value_of(key)
                    self._pattern(pattern, subject.mark(f"may lack {name}").part(("at", name)))
            case ast.MatchClass(cls, patterns, names, named):
                if isinstance(kind := self.value_of(cls), type):
                    self.usage.note(subject.mark("sorted out").may_be(kind))
                fields = [*getattr(kind, "__match_args__", [""])[: len(patterns)], *names]
                for name, pattern in zip(fields, patterns + named, strict=False):
                    self._pattern(pattern, subject.part(("dot", name)) if name else subject)

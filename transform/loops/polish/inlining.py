"""Put the value of a generated temporary where it is used."""

import ast
from collections import Counter
from typing import Any

from ...analysis.captures import Captures
from ...analysis.liveness import maybe_unassigned
from ...syntax.templates import at
from ...syntax.tree import COMPREHENSIONS, TEMPLATES, Block, children, is_literal, is_name, replace
from ...syntax.variables import read, reads, substitute, takes_literal, walrus_targets
from ..attempt import Attempt

_CLOSED = (ast.Lambda, ast.Dict, ast.JoinedStr, ast.NamedExpr, *COMPREHENSIONS, *TEMPLATES)


class Inliner:
    """Knows how often each variable of a body is read."""

    def __init__(self, attempt: Attempt, body: Block) -> None:
        self._attempt = attempt
        function = attempt.function
        self._restless = Captures(function, function.body).shared | maybe_unassigned(function)
        self._uses = Counter(name.id for name in reads(body))

    def inline(self, block: Block) -> Block:
        """Put a temporary's value where it is used, if that is the very next thing evaluated."""
        out: Block = []
        for statement in block:
            while out and (merged := self._merge(out[-1], statement)):
                out.pop()
                statement = merged
            out.append(statement)
        return out

    def _merge(self, first: ast.stmt, second: ast.stmt) -> ast.stmt | None:
        if not isinstance(first, ast.Assign) or len(first.targets) > 1:
            return None
        target = first.targets[0]
        if not isinstance(target, ast.Name) or target.id not in self._attempt.namer.temporaries:
            return None
        if self._uses[target.id] != 1 and not hasattr(second, "saves"):
            return None
        field = {ast.If: "test", ast.For: "iter", ast.Match: "subject"}.get(type(second), "value")
        value = getattr(second, field, None)
        if isinstance(second, ast.AugAssign) and not self.is_quiet(second.target):
            return None
        if not isinstance(value, ast.expr) or not self._reaches(value, target.id):
            return None
        if walrus_targets(first.value) & read(second if field == "value" else value):
            return None
        if is_literal(first.value) and not takes_literal(value, target.id):
            return None
        merged = replace(second, **{field: substitute(value, {target.id: first.value})})
        return merged if hasattr(merged, "lineno") else at(merged, first)

    def _reaches(self, node: ast.AST, name: str) -> bool:
        """Whether `name` is read before anything happens that could be noticed."""
        if is_name(node, name):
            return True
        parts: list[Any] = [] if isinstance(node, _CLOSED) else children(node)
        if isinstance(node, ast.BoolOp | ast.IfExp | ast.Compare):
            parts = [p for p in parts if isinstance(p, ast.expr)][
                : 2 if isinstance(node, ast.Compare) else 1
            ]
        for part in parts:
            if self._reaches(part, name):
                return True
            if not self.is_quiet(part):
                return False
        return False

    def is_quiet(self, node: ast.AST) -> bool:
        """Whether evaluating the node does nothing, and gives the same at any time."""
        attempt = self._attempt
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            return attempt.namer.made(node.value.id) and node.attr in (
                "append",
                "extend",
                "add",
                "update",
            )
        if isinstance(node, ast.Name):
            function = attempt.function
            own = node.id in function.locals or attempt.namer.made(node.id)
            fixed = function.external(node) or function.binder(node.id)
            return bool(own or fixed) and node.id not in self._restless
        return not isinstance(node, ast.expr | ast.keyword) or is_literal(node)

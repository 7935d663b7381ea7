"""Run straight-line code on symbolic values.

Temporaries, unpacking, updates in place and helper functions all vanish, and what is left is the
returned value as an expression over the inner result. Work that does not need that result is kept
as statements, the prelude. A branch gives one outcome for each way.
"""

import ast

from ..model.refusal import Refusal
from ..syntax.templates import assign, branch, expr, load, name, number
from ..syntax.tree import Block, brief, find, has, integer, replace, same
from .expressions import Access, Expressions
from .values import Compound, Inner, Value, depends, expression, leaves

_UPDATES = {
    "append": "OLD + [NEW]",
    "extend": "OLD + [*NEW]",
    "add": "OLD | {NEW}",
    "update": "OLD | {*NEW}",
}


class Run(Expressions):
    """The statements of one path."""

    def block(self, block: Block) -> Value | None:
        """Run statements, and give the value if they return."""
        for node in block:
            self._origin = self._origin if self._depth else node
            taken: Block = []
            match node:
                case ast.Return(returned):
                    return self.value(returned or ast.Constant(None))
                case ast.If() if (choice := self._as_assignment(node)) is not None:
                    taken = [choice]
                case ast.If(test, body, orelse):
                    taken = body if self._decide(test) else orelse
                case ast.Match():
                    taken = self._matched(node)
                case ast.Assign(targets, value):
                    self.store_all(targets, self.value(value))
                case ast.AnnAssign(target, value=ast.expr() as value):
                    self.store_all([target], self.value(value))
                case ast.AugAssign(target, op, value):
                    old = self.value(load(target))
                    if (
                        isinstance(op, ast.BitOr)
                        and isinstance(old, ast.expr)
                        and self._is_dict(old)
                    ):
                        new = self._updated(old, value)
                    else:
                        new = ast.BinOp(expression(old), op, self._operand(value))
                    self._update(target, old, new)
                case ast.Expr(ast.Call() as call):
                    self._method(call)
                case _ if not isinstance(node, ast.Pass | ast.AnnAssign):
                    raise Refusal(f"`{brief(node)}` runs after the call", node).closely()
            if (result := self.block(taken)) is not None:
                return result
        return None

    def _as_assignment(self, node: ast.If) -> ast.stmt | None:
        """`if x > top: x = top` as `x = top if x > top else x`, which needs no second path."""
        match node.body:
            case [ast.Assign([ast.Name(own) as to], value)] if own in self._variables:
                other = node.orelse[0] if len(node.orelse) == 1 else None
                other = self._as_assignment(other) if isinstance(other, ast.If) else other
                is_alike = isinstance(other, ast.Assign) and same(other.targets, [to])
                if (is_alike or not node.orelse) and self._is_order(node.test):
                    kept = other.value if isinstance(other, ast.Assign) else name(own)
                    return assign(to, ast.IfExp(node.test, value, kept), node)[0]
        return None

    def _method(self, call: ast.Call) -> None:
        """`result.append(x)` and its kin, as the concatenation that they amount to."""
        func, args = call.func, call.args
        if isinstance(func, ast.Attribute) and not self.numeric and not call.keywords:
            template = _UPDATES.get(func.attr) if len(args) == 1 else None
            if func.attr == "insert" and len(args) == 2 and integer(args[0]) == 0:
                template = "[NEW] + OLD"
            old = self.value(func.value)
            if self._is_dict(old) and isinstance(old, ast.expr):
                if func.attr == "update" and template:
                    self._update(func.value, old, self._updated(old, args[0]))
                    return
            elif template and isinstance(old, ast.expr) and depends(old):
                self.calls_method = True
                self._update(func.value, old, expr(template, OLD=old, NEW=self._operand(args[-1])))
                return
        raise Refusal(f"{brief(call)} runs after the call", call).closely()

    def _updated(self, old: ast.expr, source: ast.expr) -> ast.expr:
        """A dict after `update`, which also takes pairs."""
        new = self._operand(source)
        if isinstance(new, ast.Dict):
            return ast.Dict([None, *new.keys], [old, *new.values])
        is_dict = self.attempt.facts.types.of(self.expand(new)).kinds == {"dict"}
        return expr(
            "{**OLD, **NEW}", OLD=old, NEW=new if is_dict else self.attempt.namer.call("dict", new)
        )

    def _is_dict(self, value: Value) -> bool:
        return any(node.index in self.dicts for node in find(leaves(value), Inner))

    def _update(self, place: ast.expr, old: Value, new: ast.expr) -> None:
        holders = [v for v in self._variables.values() if any(leaf is old for leaf in leaves(v))]
        if isinstance(old, Compound) or not depends(old):
            known = None if isinstance(old, Compound) else self.attempt.rely_on(self.expand(old))
            if not known or not known.is_immutable:
                raise Refusal(f"{brief(place)} is changed in place after the call", place).closely()
        elif not self.numeric:
            if len(holders) > 1 or self._depth:
                raise Refusal(
                    f"{brief(place)} is changed in place and has another name", place
                ).closely()
            self.mutates = True
        else:
            self.augments = True
        self.store_all([place], new)

    def store_all(self, targets: list[ast.expr], value: Value) -> None:
        """Assign a value to each target."""
        first = targets[0] if targets else None
        if isinstance(first, ast.Tuple | ast.List) and not isinstance(value, Compound):
            value = self._unpacked(first, value)
        value = self._settle(value, first)
        for target in targets:
            self._store(target, value)

    def _unpacked(self, target: ast.Tuple | ast.List, value: ast.expr) -> Compound:
        """Unpack in the prelude something whose parts are not known."""
        if depends(value) or has(target.elts, ast.Starred, ast.Tuple, ast.List):
            raise Refusal(f"cannot tell the parts of what {brief(target)} unpacks", target)
        parts = [
            self._define(expr("WHOLE[I]", WHOLE=value, I=number(i)), part)
            for i, part in enumerate(target.elts)
        ]
        self.prelude += assign(ast.Tuple(parts, ast.Load()), value, self._origin)
        return Compound("tuple", dict(enumerate(parts)))

    def _store(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            scope = self.attempt.function.scope
            if not self._depth and target.id in scope.globals | scope.nonlocals:
                raise Refusal(f"{target.id} is assigned after the call", target).closely()
            self._variables[target.id] = value
        elif isinstance(target, ast.Tuple | ast.List):
            whole = value if isinstance(value, Compound) else self._unpacked(target, value)
            for part, item in whole.unpacked(target):
                self._store(part, item)
        elif not (isinstance(target, Access) and self._set_part(target, value)):
            raise Refusal(f"{brief(target)} is assigned after the call", target).closely()

    def _set_part(self, place: Access, value: Value) -> bool:
        """Assign to a known part of a value that can still be changed; False for other places."""
        owner = self.value(place.value)
        if isinstance(owner, ast.expr) and isinstance(place, ast.Subscript):
            if self._is_dict(owner) and not self.numeric and not has(place.slice, ast.Slice):
                entry = {"KEY": self._operand(place.slice), "VALUE": expression(value)}
                self._update(place.value, owner, expr("{**OLD, KEY: VALUE}", OLD=owner, **entry))
                return True
        if isinstance(owner, Compound):
            key = self._key(owner, place, storing=True)
            if key is not None and owner.is_mutable and not owner.spent:
                owner.parts[key] = value
                return True
        return False

    def _matched(self, node: ast.Match) -> Block:
        """The body of the case that is taken. Patterns may only compare, or name known parts."""
        if not node.cases:
            return []
        case, others = node.cases[0], replace(node, cases=node.cases[1:])
        if self.case and isinstance(node.subject, ast.Name) and (way := _as_if(node.subject, case)):
            return way[0] + branch(way[1], case.body, [others], node)
        whole = self.value(node.subject)
        parts = case.pattern.patterns if isinstance(case.pattern, ast.MatchSequence) else []
        names = [p.name for p in parts if isinstance(p, ast.MatchAs) and not p.pattern]
        fits = isinstance(whole, Compound) and whole.is_sequence and len(whole.parts) == len(parts)
        if not (parts and fits) or len(names) < len(parts) or case.guard:
            raise Refusal(f"`{brief(node)}` runs after the call", node).closely()
        assert isinstance(whole, Compound)
        for variable, part in zip(names, list(whole.parts.values()), strict=True):
            self.store_all([name(variable)] if variable else [], part)
        return case.body


def _as_if(subject: ast.Name, case: ast.match_case) -> tuple[Block, ast.expr] | None:
    """The assignment and the test of a case that names the subject, or compares it to a value."""
    match case.pattern:
        case ast.MatchAs(None, own):
            return assign(own, subject) if own else [], case.guard or ast.Constant(True)
        case ast.MatchSingleton(value):
            test = ast.Compare(subject, [ast.Is()], [ast.Constant(value)])
        case ast.MatchValue(literal):
            test = ast.Compare(subject, [ast.Eq()], [literal])
        case _:
            return None
    return [], ast.BoolOp(ast.And(), [test, case.guard]) if case.guard else test

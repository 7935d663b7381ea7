"""A step that distributes over the results travels down with the argument.

    1 + max(f(a), f(b))            ==>   f(a, depth + 1); f(b, depth + 1)
    for p in f(c): yield [k] + p   ==>   f(c, prefix + [k])

Each part of a tuple may have its own.
"""

import ast
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from dataclasses import replace as replace_fields
from functools import reduce
from typing import Any

from ...analysis.kinds import Type
from ...analysis.marks import Recur
from ...analysis.types import Types
from ...model.refusal import Refusal
from ...syntax.blocks import map_blocks
from ...syntax.parts import has_star
from ...syntax.templates import code, expr, name, number
from ...syntax.tree import Block, brief, find, has, integer, is_literal, is_name, replace, same
from ...syntax.variables import read, written
from .operands import Operands
from .procedure import Procedure, no_pattern
from .source import Source

_EMPTY = {"int": "0", "factor": "1", "str": "''", "pieces": "()", "list": "[]", "tuple": "()"}


@dataclass(frozen=True)
class Wrap:
    """What one level does to a result, or to the part `slot` of it."""

    slot: int | None
    #: How the operands are joined: "+", "*", or as in a display: "list", "tuple" or "text".
    form: str
    operands: tuple[ast.expr, ...]
    is_after: bool = False
    #: How many parts the result is unpacked into.
    width: int = 0


#: From the outside in.
Context = tuple[Wrap, ...]


def wraps_of(target: ast.expr, item: ast.expr) -> Context:
    """What `item` does to the value that `target` stands for."""
    if isinstance(target, ast.Name):
        return _wrap(None, target.id, item, {target.id})
    parts, names = getattr(target, "elts", []), read_targets(target)
    is_flat = len(names) == len(parts) and all(isinstance(part, ast.Name) for part in parts)
    if not is_flat or not isinstance(item, ast.Tuple) or len(item.elts) != len(parts):
        raise no_pattern(item)
    pairs = enumerate(zip(parts, item.elts, strict=True))
    wraps = [w for slot, (part, new) in pairs for w in _wrap(slot, part.id, new, names)]
    if not wraps:
        raise no_pattern(item)
    return tuple(replace_fields(wrap, width=len(parts)) for wrap in wraps)


def read_targets(target: ast.expr) -> set[str]:
    """The variables of a loop."""
    return {node.id for node in find(target, ast.Name)}


def summands(node: ast.expr) -> list[ast.expr]:
    """The operands of a chain of `+`."""
    found: list[ast.expr] = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        found.insert(0, node.right)
        node = node.left
    return [node, *found]


def _wrap(slot: int | None, variable: str, node: ast.expr, taken: set[str]) -> Context:
    if is_name(node, variable):
        return ()
    form, parts = "+", summands(node)
    inner: Callable[[Any], Any] = lambda part: part  # noqa: E731
    if isinstance(node, ast.List | ast.Tuple):
        form, parts = type(node).__name__.lower(), node.elts
        inner = lambda part: isinstance(part, ast.Starred) and part.value  # noqa: E731
    elif isinstance(node, ast.JoinedStr):
        form, parts = "text", node.values
        inner = lambda p: vars(p).get("conversion") == -1 and not p.format_spec and p.value  # noqa: E731
    for is_after, (own, *others) in ((False, parts[-1:] + parts[:-1]), (True, parts)):
        if others and is_name(inner(own), variable) and not read(others) & taken:
            if not has(others, Recur, ast.NamedExpr, ast.Yield, ast.YieldFrom):
                return (Wrap(slot, form, tuple(others), is_after),)
    raise no_pattern(node)


def piece(wrap: Wrap) -> ast.expr:
    """The operands as one value."""
    if wrap.form == "text":
        values = list(wrap.operands)
        return values[0] if len(values) == 1 and is_literal(values[0]) else ast.JoinedStr(values)
    if wrap.form in ("list", "tuple"):
        return (ast.List if wrap.form == "list" else ast.Tuple)(list(wrap.operands), ast.Load())
    return reduce(_plus, wrap.operands)


def _plus(left: ast.expr, right: ast.expr) -> ast.expr:
    one, other = integer(left), integer(right)
    if one is not None and other is not None:
        return number(one + other)
    if one == 0 or other == 0:
        return left if other == 0 else right
    if isinstance(left, ast.BinOp) and isinstance(left.op, ast.Add) and other is not None:
        if (known := integer(left.right)) is not None:
            return _plus(left.left, number(known + other))
    if other is not None and other < 0:
        return ast.BinOp(left, ast.Sub(), number(-other))
    return ast.BinOp(left, ast.Add(), right)


class Prefix:
    """One parameter, which holds what the levels above would have done to one part of a result."""

    def __init__(
        self,
        source: Source,
        types: Types,
        wraps: list[Wrap],
        values: list[ast.expr],
        promised: Type,
    ) -> None:
        self._source, self._types, self._promised = source, types, promised
        self._form, self._is_after = wraps[0].form, wraps[0].is_after
        operands = [operand for wrap in wraps for operand in wrap.operands]
        self.kind = self._kind(operands, values)
        is_mixed = len({wrap.form for wrap in wraps}) > 1
        if is_mixed or (self.kind != "int" and len({wrap.is_after for wrap in wraps}) > 1):
            raise Refusal("the levels add to a result in different ways", operands[0])
        #: Whether the outermost level can be told by its empty prefix.
        self.grows = self.kind == "pieces" or all(map(_is_filled, map(piece, wraps)))
        wish = {"int": "depth", "factor": "factor"}.get(self.kind)
        self.name = source.namer.fresh(
            *(
                [wish, "offset"]
                if wish
                else ["suffix", "tail"]
                if self._is_after
                else ["prefix", "head"]
            )
        )
        #: What the parameter already holds of the values' own share.
        self._shift = 0
        if self.kind == "int" and len({integer(value) for value in values}) == 1:
            self._shift = integer(values[0]) or 0

    def _kind(self, operands: list[ast.expr], values: list[ast.expr]) -> str:
        if self._form != "+":
            kind = {"*": "factor", "text": "str"}.get(self._form, self._form)
            if kind == "factor":
                for operand in operands:
                    self._require(operand, "int")
            return kind
        kinds = [self._promised.kinds, *(self._types.of(part).kinds for part in operands + values)]
        kind = next((k for each in kinds for k in each if len(each) == 1 and k in _EMPTY), "")
        if kind == "str" and not all(self._is(operand, kind) for operand in operands):
            if not {"__add__", "__radd__"}.isdisjoint(self._source.function.module.members):
                raise Refusal("a class of the module has its own `+`", operands[0])
            return "pieces"  # only `join` fails on other values no sooner than `+` did
        for operand in operands:
            self._require(operand, kind or "int")
            if kind == "list" and isinstance(operand, ast.Name) and not self._source.is_tame:
                raise Refusal(f"a call may change {operand.id}", operand)
        return kind

    def _is(self, node: ast.expr, kind: str) -> bool:
        known = self._types.of(node)
        if known.kinds == {kind}:
            self._source.attempt.presumed |= known.presumed
        return known.kinds == {kind} or ("?" in known.kinds and self._promised.kinds == {kind})

    def _require(self, node: ast.expr, kind: str) -> None:
        if not self._is(node, kind):
            raise self._source.lacking(node, self._types.of(node), kind)

    @property
    def first(self) -> ast.expr:
        """Its value at the outermost level."""
        return number(self._shift) if self.kind == "int" else expr(_EMPTY[self.kind])

    def after(self, wraps: list[Wrap]) -> ast.expr:
        """Its value under these wraps."""
        held: ast.expr = name(self.name)
        for wrap in wraps:
            if self.kind == "pieces":
                own = [ast.Starred(held, ast.Load())]
                parts = [*wrap.operands, *own] if self._is_after else [*own, *wrap.operands]
                held = ast.Tuple(parts, ast.Load())
            else:
                held = self._joined(held, piece(wrap))
        is_fixed = self.kind != "list" and all(is_literal(piece(wrap)) for wrap in wraps)
        return replace(held, is_early=True, **({"is_steady": True} if is_fixed else {}))

    def _joined(self, held: ast.expr, value: ast.expr) -> ast.expr:
        if self.kind == "int":
            return _plus(held, value)
        if self.kind == "factor":
            return held if integer(value) == 1 else ast.BinOp(held, ast.Mult(), value)
        if self.kind != "list" and same(value, self.first):
            return held
        sides = [value, held] if self._is_after else [held, value]
        if isinstance(value, ast.JoinedStr):
            return ast.JoinedStr([part for side in sides for part in _fields(side)])
        return ast.BinOp(sides[0], ast.Add(), sides[1])

    def applied(self, wraps: list[Wrap], value: ast.expr, is_checked: bool) -> ast.expr:
        """What the levels above, and these wraps, make of a value."""
        held, kind = self.after(wraps), "str" if self.kind == "pieces" else self.kind
        if self.kind in ("int", "factor"):
            if not is_checked:
                self._require(value, "int")
            if self._shift and integer(value) is None:
                held = _plus(held, number(-self._shift))
            elif self._shift:
                value = number(0)
            return self._joined(held, value)
        is_new = kind != "list" or isinstance(value, ast.List | ast.ListComp | ast.BinOp)
        is_exact = self._is(value, kind) and is_new
        if self.kind == "pieces":
            parts: list[ast.expr] = [ast.Starred(held, ast.Load())]
            is_blank = same(value, ast.Constant(""))
            parts = [value, *parts] if self._is_after else [*parts, value]
            whole = expr("''.join(ALL)", ALL=held if is_blank else ast.Tuple(parts, ast.Load()))
        elif is_exact or self._form == "+":
            whole = self._joined(held, value)
        elif self._form == "text":
            whole = self._joined(held, ast.JoinedStr(_fields(value)))
        else:
            parts = [ast.Starred(side, ast.Load()) for side in (held, value)]
            whole = (ast.List if kind == "list" else ast.Tuple)(
                parts[:: -1 if self._is_after else 1], ast.Load()
            )
        if is_exact or (wraps and self.grows):
            return whole
        if not self.grows:
            raise self._source.lacking(value, self._types.of(value), kind)
        return ast.IfExp(name(self.name), whole, value)


def _item(annotation: ast.expr | None, slot: int | None) -> ast.expr | None:
    """The annotation of the items, or of one part of them."""
    for index in (0, slot):
        if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
            annotation = ast.parse(annotation.value.strip(), mode="eval").body
        if index is not None:
            inner = annotation.slice if isinstance(annotation, ast.Subscript) else None
            annotation = next(iter(getattr(inner, "elts", [inner])[index:]), None)
    return annotation


def require_early(source: Source, types: Types, body: Block, contexts: dict[Any, Context]) -> None:
    """Refuse unless what is added to each item may be evaluated at its statement, just once."""
    judge = Operands(source, types, body)
    for statement, context in contexts.items():
        for wrap in context:
            for operand in wrap.operands if wrap.form == "+" else [piece(wrap)]:
                judge.require(operand, statement)


def _fields(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.JoinedStr):
        return node.values
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return [node if is_text else ast.FormattedValue(node, -1, None)]


def _is_filled(node: ast.expr) -> bool:
    """Whether the string or sequence is sure not to be empty."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return any(map(_is_filled, summands(node)))
    if isinstance(node, ast.JoinedStr):
        return any(map(_is_filled, node.values))
    if isinstance(node, ast.List | ast.Tuple):
        return any(not has_star([item]) for item in node.elts)
    return isinstance(node, ast.Constant) and bool(node.value)


def decided(block: Block) -> Block:
    """The block without the tests of a prefix that it has just been given."""
    out: Block = []
    for statement in block:
        statement = map_blocks(statement, decided)
        if isinstance(statement, ast.If) and hasattr(statement.test, "is_prefix"):
            last = next((s for s in reversed(out) if written(s) & read(statement.test)), None)
            if isinstance(last, ast.Assign) and same(last.targets, [statement.test]):
                if _is_filled(last.value) or ast.unparse(last.value) in _EMPTY.values():
                    out += statement.body if _is_filled(last.value) else statement.orelse
                    continue
        out.append(statement)
    return out


class Prefixes:
    """The parameters for all the wraps in a function, and their use on its `values`."""

    def __init__(
        self,
        source: Source,
        types: Types,
        contexts: list[Context],
        values: list[ast.expr],
        promised: Type,
    ) -> None:
        self._source = source
        wraps = [wrap for context in contexts for wrap in context]
        self._prefixes: dict[int | None, Prefix] = {}
        slots = dict.fromkeys(wrap.slot for wrap in wraps)
        if None in slots and len(slots) > 1:
            raise Refusal("the levels add to a result in different ways", wraps[0].operands[0])
        for wrap in wraps:
            for value in values if wrap.width else ():
                if len(getattr(value, "elts", [])) != wrap.width:
                    raise Refusal(f"the parts of {brief(value)} cannot be seen", value)
        for slot in slots:
            parts = [self._part(value, slot) for value in values]
            members = promised.members or ()
            known = (
                promised
                if slot is None
                else members[slot]
                if slot < len(members)
                else Type(frozenset("?"))
            )
            own = [wrap for wrap in wraps if wrap.slot == slot]
            self._prefixes[slot] = Prefix(source, types, own, parts, known)

    @staticmethod
    def _part(value: ast.expr, slot: int | None) -> ast.expr:
        if slot is None:
            return value
        if not isinstance(value, ast.Tuple) or has_star(value.elts) or slot >= len(value.elts):
            raise Refusal(f"the parts of {brief(value)} cannot be seen", value)
        return value.elts[slot]

    def __iter__(self) -> Iterator[tuple[int | None, Prefix]]:
        return iter(self._prefixes.items())

    def __bool__(self) -> bool:
        return bool(self._prefixes)

    def declare(self, procedure: Procedure) -> None:
        """Give the procedure the parameters. A checker cannot infer the type of an empty one."""
        function = self._source.function
        for slot, prefix in self:
            procedure.extras[prefix.name] = prefix.first
            if not function.node.returns or prefix.kind not in ("list", "tuple", "pieces"):
                continue
            item = _item(function.node.returns, slot)
            kind = expr("tuple[str, ...]") if prefix.kind == "pieces" else item
            if kind:
                procedure.start += code(
                    "NAME: KIND = IT", NAME=prefix.name, KIND=kind, IT=prefix.first
                )
                procedure.extras[prefix.name] = name(prefix.name)

    def is_inner(self, where: ast.AST) -> ast.expr:
        """A test that some level lies above this one."""
        prefix = self._prefixes.get(None)
        if not prefix or not prefix.grows:
            raise Refusal("the outermost level cannot be told from the others", where)
        return replace(name(prefix.name), is_prefix=True)

    def arguments(self, context: Context) -> dict[str, ast.expr]:
        """What a call under `context` gets."""
        return {p.name: p.after([w for w in context if w.slot == slot]) for slot, p in self}

    def applied(self, context: Context, value: ast.expr, is_checked: bool = False) -> ast.expr:
        """What the outermost level makes of a value that stands under `context`.

        A count that `is_checked` is known to be an int.
        """
        for slot, prefix in self:
            wraps = [w for w in context if w.slot == slot]
            new = prefix.applied(wraps, self._part(value, slot), is_checked)
            if isinstance(value, ast.Tuple) and slot is not None:
                new = replace(value, elts=[*value.elts[:slot], new, *value.elts[slot + 1 :]])
            value = new
        return value

"""The types that the user's annotations give to expressions, spelled as annotations.

This serves a type checker only. No rewrite rests on it: for evidence, see `analysis/types.py`.
"""

import ast
from collections.abc import Iterable
from functools import reduce
from typing import Any

from ..analysis.functions import Function, Module
from ..syntax.nodes import make
from ..syntax.templates import expr, name
from ..syntax.tree import (
    Block,
    find,
    is_name,
    is_none,
    last_name,
    parameters,
    rebuild,
    remembered,
    same,
    walk,
)
from ..syntax.variables import read

Hint = ast.expr | None

_RENAMED = {f"typing.{kind}": kind.lower() for kind in "List Dict Set FrozenSet Tuple Type".split()}
_MAPPINGS = set("dict defaultdict DefaultDict Mapping MutableMapping OrderedDict".split())
_COLLECTIONS = _MAPPINGS | set(
    "list set frozenset deque Collection Iterable Iterator MutableSequence Sequence".split()
)
_BUILTINS = {kind: kind for kind in "bool bytes float int str".split()}
_BUILTINS |= {"len": "int", "ord": "int", "repr": "str", "chr": "str", "isinstance": "bool"}
_FINAL = {*_BUILTINS.values(), "dict", "list", "set"}
_TEXT_METHODS = set("format join lower lstrip replace rstrip strip upper".split())
_TYPE_VARIABLES = ("TypeVar", "ParamSpec", "TypeVarTuple")
_MAX_ALIASES = 8


@remembered
def is_typed(module: Module) -> bool:
    """Whether the module has annotations, so that a checker may be told to look at all of it."""
    return any(each.is_annotated for each in module.functions.values())


def generic(kind: str, *parts: Hint) -> Hint:
    """`kind[parts]`, if all of them are known."""
    known = [part for part in parts if part]
    if len(known) < len(parts) or not known:
        return None
    inside = ast.Tuple(known, ast.Load()) if known[1:] else known[0]
    return ast.Subscript(name(kind), inside, ast.Load())


def union(hints: Iterable[Hint]) -> Hint:
    """`A | B`, if all of them are known."""
    found: list[ast.expr] = []
    for hint in hints:
        if not hint:
            return None
        found += [new for new in _members(hint) if not any(same(new, old) for old in found)]
    if any(same(each, name("float")) for each in found):
        found = [each for each in found if not same(each, name("int"))]
    found.sort(key=is_none)
    return reduce(lambda a, b: ast.BinOp(a, ast.BitOr(), b), found) if found else None


def _members(hint: ast.expr) -> list[ast.expr]:
    return _members(hint.left) + _members(hint.right) if isinstance(hint, ast.BinOp) else [hint]


def _split(hint: ast.expr) -> tuple[str, list[ast.expr]]:
    """`list` and `[int]` for `list[int]`."""
    head = hint.value if isinstance(hint, ast.Subscript) else hint
    parts = getattr(hint.slice, "elts", [hint.slice]) if isinstance(hint, ast.Subscript) else []
    return last_name(head), parts


class Hints:
    """The types in one function's new body. None stands for a type that is not known."""

    def __init__(self, function: Function, body: Block) -> None:
        self._function, self._scopes = function, function.module.scopes
        signature = function.node.args
        starred = (signature.vararg, signature.kwarg)
        #: The variables' types, as far as they are settled.
        self.known: dict[str, Hint] = {
            p.arg: None if p in starred else self.plain(p.annotation) for p in parameters(signature)
        }
        if function.owner and function.receiver and not function.is_class_method:
            self.known[function.receiver] = self.known[function.receiver] or self._instance(
                function.owner
            )
        for node in find(body, ast.AnnAssign):
            if isinstance(node.target, ast.Name):
                self.known.setdefault(node.target.id, self.plain(node.annotation))
        for handler in find(body, ast.ExceptHandler):
            if handler.name and isinstance(handler.type, ast.Name):
                self.known.setdefault(handler.name, name(handler.type.id))
        self._body = body

    def plain(self, annotation: Hint) -> Hint:
        """A copy of an annotation without quotes, and in today's spelling."""

        def visit(node: Any, is_literal: bool = False) -> Any:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and not is_literal:
                return visit(ast.parse(node.value.strip(), mode="eval").body)
            if not isinstance(node, ast.expr):
                return node
            if renamed := _RENAMED.get(self._function.external(node) or ""):
                return name(renamed)
            kind, parts = _split(node)
            if parts and kind in ("Optional", "Union"):
                return union([*map(visit, parts), *[ast.Constant(None)] * (kind == "Optional")])
            if parts and kind in ("Annotated", "ClassVar", "Final"):
                return visit(parts[0])
            if parts and kind in ("TypeGuard", "TypeIs"):
                return name("bool")
            new = rebuild(node, lambda part: visit(part, is_literal or kind == "Literal"))
            return make(type(new), **{field: getattr(new, field, None) for field in new._fields})

        try:
            return visit(annotation) if annotation else None
        except (SyntaxError, ValueError):
            return None

    @property
    def result(self) -> Hint:
        """The type of what a level returns."""
        hint = self.plain(self._function.node.returns)
        if not self._function.is_generator:
            return hint
        parts = self.arguments(hint, {"Generator"})
        return parts[2] if parts[2:] else None

    def is_usable(self, hint: ast.expr) -> bool:
        """Whether each name in the hint means inside the body what it meant where it stood."""
        function = self._function
        own = [self.plain(p.annotation) for p in parameters(function.node.args)]
        bound = read([each for each in [*own, *getattr(function.owner, "bases", [])] if each])
        for each in read(hint):
            binders = function.scope.binders(each)
            in_class = function.owner and each in function.outer.bindings
            if (
                each in function.locals
                or in_class
                or not (binders or function.external(name(each)))
            ):
                return False
            value = self._scopes.value_of(binders[0]) if binders else None
            is_variable = isinstance(value, ast.Call) and _split(value.func)[0] in _TYPE_VARIABLES
            if is_variable and each not in bound:
                return False
        return not find(hint, ast.Call, ast.Lambda, ast.JoinedStr)

    def options(self, hint: Hint) -> list[ast.expr]:
        """The members of a union, with aliases written out."""
        found = _members(hint) if hint else []
        for _ in range(_MAX_ALIASES):
            if not any(map(self._aliased, found)):
                break
            found = [member for each in found for member in _members(self._aliased(each) or each)]
        return found

    def _aliased(self, hint: ast.expr) -> Hint:
        value = self._scopes.value_of(self._function.outer.only_binder(hint))
        return (
            self.plain(value)
            if isinstance(value, ast.Subscript | ast.BinOp | ast.Constant)
            else None
        )

    def arguments(self, hint: Hint, kinds: set[str]) -> list[ast.expr]:
        """What stands in the brackets of the one member of the hint that is of these kinds."""
        found = [parts for kind, parts in map(_split, self.options(hint)) if kind in kinds]
        return found[0] if found and all(same(found[0], other) for other in found) else []

    def settled(self, variables: list[str]) -> tuple[str, ...] | None:
        """The variables' types, if all are builtin ones, which a test does not narrow."""
        hints = [self._variable(each) for each in variables if self._function.is_annotated]
        texts = tuple(ast.unparse(h) for h in hints if h and _split(h)[0] in _FINAL)
        return texts if len(texts) == len(variables) else None

    def of(self, node: ast.expr | None) -> Hint:
        """The type of an expression."""
        match node:
            case None | ast.Constant(None):
                return ast.Constant(None)
            case ast.Constant(value):
                return name(type(value).__name__) if value is not ... else None
            case ast.Name(variable):
                return self._variable(variable)
            case ast.JoinedStr() | ast.BinOp(ast.Constant(str()), ast.Mod() | ast.Add()):
                return name("str")
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return name("bool")
            case ast.UnaryOp(_, operand):
                return self.of(operand)
            case ast.IfExp(_, one, other):
                return union([self.of(one), self.of(other)])
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.FloorDiv(), right):
                both = union([self.of(left), self.of(right)])
                return both if both and _split(both)[0] in ("int", "float", "str", "list") else None
            case ast.BinOp(left, ast.Div(), right):
                both = union([self.of(left), self.of(right)])
                return name("float") if both and _split(both)[0] in ("int", "float") else None
            case ast.Tuple(items):
                return generic("tuple", *map(self.of, items))
            case ast.List(items):
                return generic("list", union(map(self.of, items)))
            case ast.Attribute(owner, field):
                return self._member(self.of(owner), field, is_called=False)
            case ast.Subscript(owner, ast.Slice()):
                return self.of(owner)
            case ast.Subscript(owner):
                parts = self.arguments(self.of(owner), _COLLECTIONS)
                return parts[-1] if parts else None
            case ast.Call():
                return self._call(node)
        return None

    def item(self, source: ast.expr) -> Hint:
        """The type of what a loop over the expression gets."""
        match source:
            case ast.Call(ast.Attribute(owner, "items" | "keys" | "values" as view), []):
                parts = self.arguments(self.of(owner), _MAPPINGS)
                chosen = {"items": parts, "keys": parts[:1], "values": parts[1:]}[view]
                return chosen[0] if len(chosen) == 1 else generic("tuple", *chosen)
            case ast.Call(func, [first, *_] as given):
                kind = self._function.external(func)
                if kind in ("iter", "list", "reversed", "sorted", "tuple"):
                    return self.item(first)
                if kind == "enumerate":
                    return generic("tuple", name("int"), self.item(first))
                if kind in ("range", "zip"):
                    return (
                        name("int") if kind == "range" else generic("tuple", *map(self.item, given))
                    )
            case ast.Name(variable) if not self._variable(variable):
                value = self._first(variable)[1]
                return (
                    self.item(value)
                    if isinstance(value, ast.Call) and variable not in read(value)
                    else None
                )
        hint = self.of(source)
        parts = self.arguments(hint, _COLLECTIONS) or self.arguments(hint, {"tuple"})
        is_mixed = (
            parts[1:] and not self.arguments(hint, _MAPPINGS) and not same(parts[1], expr("..."))
        )
        return hint if same(hint, name("str")) else parts[0] if parts and not is_mixed else None

    def _first(self, variable: str) -> tuple[ast.expr | None, ast.expr | None, bool]:
        """The target and the source of the variable's first binding, and whether that is a loop."""
        for node in walk(self._body):
            match node:
                case ast.Assign([target, *_], source) | ast.For(target, source):
                    if any(is_name(n, variable) for n in getattr(target, "elts", [target])):
                        return target, source, isinstance(node, ast.For)
        return None, None, False

    def _variable(self, variable: str) -> Hint:
        if variable not in self.known:
            self.known[variable] = None
            target, source, is_loop = self._first(variable)
            hint = source and (self.item(source) if is_loop else self.of(source))
            if isinstance(target, ast.Tuple | ast.List):
                names, parts = (
                    [getattr(n, "id", "") for n in target.elts],
                    self.arguments(hint, {"tuple"}),
                )
                hint = (
                    parts[names.index(variable)]
                    if len(parts) == len(names) and not same(parts[-1], expr("..."))
                    else None
                )
            self.known[variable] = hint
        return self.known[variable]

    def _call(self, call: ast.Call) -> Hint:
        function, func = self._function, call.func
        if kind := _BUILTINS.get(function.external(func) or ""):
            return name(kind)
        if isinstance(func, ast.Attribute):
            owner = self.of(func.value)
            if func.attr in _TEXT_METHODS and same(owner, name("str")):
                return owner
            if func.attr == "pop" and (parts := self.arguments(owner, _COLLECTIONS)):
                return parts[-1]
            return self._member(owner, func.attr, is_called=True)
        binder = function.scope.only_binder(func)
        if isinstance(binder, ast.FunctionDef):
            return self._returned(binder)
        return self._instance(binder) if isinstance(binder, ast.ClassDef) else None

    def _returned(self, definition: ast.FunctionDef) -> Hint:
        hint = self.plain(definition.returns)
        return None if hint and "Self" in ast.unparse(hint) else hint

    def _instance(self, owner: ast.ClassDef) -> Hint:
        """The class as a type, unless it would need arguments."""
        is_generic = find(owner.bases, ast.Subscript) or getattr(owner, "type_params", None)
        return None if is_generic else name(owner.name)

    def _member(self, hint: Hint, field: str, is_called: bool) -> Hint:
        """The type of a field, or of a method's result, in those of the classes that have it."""
        classes = [
            self._function.scope.only_binder(
                each.value if isinstance(each, ast.Subscript) else each
            )
            for each in self.options(hint)
        ]
        found = [
            next(
                filter(
                    None,
                    (
                        self._declared(base, field, is_called)
                        for base in self._scopes.lineage(owner)
                    ),
                ),
                None,
            )
            for owner in classes
            if isinstance(owner, ast.ClassDef)
        ]
        return union(filter(None, found))

    def _declared(self, owner: ast.ClassDef, field: str, is_called: bool) -> Hint:
        for node in owner.body:
            if isinstance(node, ast.FunctionDef) and node.name == field:
                is_property = any(
                    _split(each)[0].endswith("property") for each in node.decorator_list
                )
                return self._returned(node) if is_property != is_called else None
        start = next((n for n in owner.body if getattr(n, "name", "") == "__init__"), None)
        given = parameters(start.args) if isinstance(start, ast.FunctionDef) else []
        for node in [*owner.body, *getattr(start, "body", [])] if not is_called else []:
            match node:
                case ast.AnnAssign(target, annotation) if _split(target)[0] == field:
                    return self.plain(annotation)
                case ast.Assign([ast.Attribute(attr=attr)], ast.Name(value)) if attr == field:
                    return next((self.plain(p.annotation) for p in given if p.arg == value), None)
        return None

"""Which of a level's code may run before the calls that it stands after."""

import ast
from typing import Any

from ...analysis.effects import Effects
from ...analysis.failure import Failure
from ...analysis.kinds import CONTAINERS
from ...analysis.marks import Recur
from ...analysis.types import Types
from ...loops.attempt import Attempt
from ...syntax.parts import arguments, assignments, has_star
from ...syntax.tree import YIELDS, Block, Nodes, children, find, has, is_literal, same, walk
from ...syntax.variables import read
from .procedure import Answer

_VIEWS = ("items", "keys", "values")
_TEXT = ("casefold", "endswith", "lower", "lstrip", "rstrip", "startswith", "strip", "upper")
_FILLING = ("add", "append", "discard", "extend", "update")
_LAZY = "enumerate filter iter map reversed zip".split()
_COPYING = "len list max min set sorted sum tuple".split()
_READING = (ast.Subscript, ast.Return, ast.BinOp, ast.AugAssign, ast.Starred, ast.Compare, ast.If)
_MADE = (ast.List, ast.Set, ast.Dict, ast.ListComp, ast.SetComp, ast.DictComp)


class Reads:
    """Judges the code of one procedure."""

    def __init__(self, attempt: Attempt, types: Types) -> None:
        self._attempt, self._function, self.types = attempt, attempt.function, types
        self._module = attempt.function.module
        self._effects = Effects(attempt.function, types)

    def _is_builtin_method(self, node: ast.AST, names: tuple[str, ...]) -> bool:
        func = node.func if isinstance(node, ast.Call) else None
        if not isinstance(func, ast.Attribute) or self._function.external(func):
            return False
        return func.attr in names and func.attr not in self._module.members

    def _is_lookup(self, node: ast.AST) -> bool:
        """Whether it only reads: `d.items()`, `s.lower()`, or `d.get("key")` of a level's value."""
        if not isinstance(node, ast.Call) or node.keywords:
            return False
        if self._is_builtin_method(node, _VIEWS):
            return not node.args
        own = self._attempt.facts.varying | self._function.inner_names
        is_get = self._is_builtin_method(node, ("get",)) and read(node.func) <= own
        is_get = is_get and bool(node.args) and is_literal(node.args[0])
        return is_get or self._is_builtin_method(node, _TEXT)

    def effects(self, nodes: Nodes) -> list[ast.AST]:
        """What may be noticed from outside, apart from the function's own calls."""
        return [
            node
            for node in self._effects.all(nodes)
            if not isinstance(node, Recur) and not self._is_lookup(node)
        ]

    def outward(self, body: Block) -> list[ast.AST]:
        """The effects, but for what the level puts into collections of its own making."""
        made = self._made(body)

        def is_own(node: ast.expr | None) -> bool:
            if isinstance(node, ast.Subscript) and is_literal(node.slice):
                node = node.value if self._holds_new(body, node) else None
            return getattr(node, "id", None) in made

        return [effect for effect in self.effects(body) if not is_own(self._filled(effect))]

    @staticmethod
    def _holds_new(body: Block, item: ast.Subscript) -> bool:
        """Whether the item is one that every display which makes its table starts as `[]`."""
        makings = [
            v for s in find(body, ast.stmt) for to, v in assignments(s) if same(to, item.value)
        ]
        is_replaced = any(same(to, item) for s in find(body, ast.stmt) for to, _ in assignments(s))
        return not is_replaced and all(
            isinstance(value, ast.Dict)
            and any(
                same(key, item.slice) and isinstance(part, ast.List)
                for key, part in zip(value.keys, value.values, strict=True)
            )
            for value in makings
        )

    def is_own_list(self, body: Block, place: ast.expr) -> bool:
        """Whether the variable, or its item, is sure to be a list."""
        if isinstance(place, ast.Subscript):
            return is_literal(place.slice) and self._holds_new(body, place)
        makings = [v for s in find(body, ast.stmt) for to, v in assignments(s) if same(to, place)]
        return any(self.types.of(value).kinds == {"list"} for value in makings)

    def may_stop(self, body: Block) -> bool:
        """Whether some level may end the whole recursion on purpose."""
        return any(not each.is_first for each in find(body, Answer)) or bool(
            self._effects.raises(body)
        )

    def filled(self, body: Block) -> set[str]:
        """The variables whose collections the body adds to."""
        return read([place for effect in self.effects(body) if (place := self._filled(effect))]) | {
            getattr(self._filled(effect), "id", "") for effect in self.effects(body)
        }

    def has_field(self, node: ast.expr) -> bool:
        """Whether it reads an attribute that the module's classes show the object to have."""
        match node:
            case ast.Attribute(ast.Name() as owner, field):
                return self._has_field(owner, field, {field})
        return False

    def can_drain(self, loop: ast.For, body: Block) -> bool:
        """Whether all rounds of a loop of calls may be run before the first of those calls."""
        source = loop.iter
        if isinstance(source, ast.Tuple | ast.List) and not has_star(source.elts):
            return is_literal(ast.Tuple(source.elts)) or isinstance(loop.target, ast.Name)
        if self.outward(body):
            return isinstance(source, ast.Name) and self.types.of(source).is_immutable
        if not self.may_stop(body):
            return self.is_collection(source)
        is_paired = isinstance(source, ast.Call) and not has(loop.target, ast.Starred)
        is_flat = isinstance(loop.target, ast.Name) or (
            is_paired
            and self._width(source)
            == [isinstance(each, ast.Name) for each in getattr(loop.target, "elts", [])]
        )
        return self.is_known(source) and is_flat

    def _width(self, maker: Any) -> list[bool]:
        """A True for each part of the tuples that the call makes."""
        name = self._function.external(maker.func) or getattr(maker.func, "attr", "")
        return [True] * {"zip": len(maker.args), "enumerate": 2, "items": 2}.get(name, 0)

    def _made(self, body: Block) -> set[str]:
        """The variables that only ever hold a collection or a number of the level's own making."""
        values: dict[str, list[ast.expr]] = {}
        for statement in find(body, ast.Assign, ast.AnnAssign):
            for target, value in assignments(statement):
                values.setdefault(getattr(target, "id", ""), []).append(value)
        own = self._function.locals - set(self._function.parameters)
        made = {name for name in own & values.keys() if all(map(self.is_new, values[name]))}
        return (
            made
            - read([part for call in find(body, Recur) for part in arguments(call)])
            - {
                use.id
                for user in find(body, ast.AST)
                for use in children(user)
                if isinstance(use, ast.Name) and type(use.ctx) is ast.Load and self._may_keep(user)
            }
        )

    def _may_keep(self, user: ast.AST) -> bool:
        """Whether the node may give a variable's collection another name."""
        if isinstance(user, ast.Call):
            is_copying = self._is_builtin_method(user, ("extend", "join", "update"))
            return not is_copying and self._function.external(user.func) not in _COPYING
        if isinstance(user, ast.Attribute):
            return user.attr not in (*_FILLING, "get")
        return not isinstance(user, _READING)

    def is_new(self, node: ast.expr) -> bool:
        """Whether nothing else can see the expression's value change."""
        if isinstance(node, ast.Subscript):
            return isinstance(node.slice, ast.Slice) and self.types.of(node).within({"list"})
        if isinstance(node, ast.Call) and self._is_builtin_method(node, ("copy", "split")):
            return self.types.of(node).within(CONTAINERS)
        if isinstance(node, ast.Call):
            maker = self._function.external(node.func)
            return maker in ("dict", "list", "set", "sorted") or isinstance(node, Recur)
        return isinstance(node, (*_MADE, ast.BinOp, ast.Constant))

    def _filled(self, node: ast.AST) -> ast.expr | None:
        """The collection or the variable that an effect does no more than add to."""
        if isinstance(node, ast.Call) and self._is_builtin_method(node, _FILLING):
            return vars(node.func)["value"]  # type: ignore[no-any-return]
        if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            return node.value
        return node.target if isinstance(node, ast.AugAssign) else None

    def is_view(self, node: ast.expr) -> bool:
        """Whether it is the keys, the values or the items of a mapping."""
        return self._is_builtin_method(node, _VIEWS) and self._is_lookup(node)

    def is_collection(self, node: ast.expr) -> bool:
        """Whether all its items exist already: by its type, or as part of the data being walked."""
        if isinstance(node, ast.Call) and self._function.external(node.func) in (
            "enumerate",
            "reversed",
            "zip",
        ):
            counts = self._function.external(node.func) == "enumerate"
            return not node.keywords and all(map(self.is_collection, node.args[: counts or None]))
        if self.types.of(node).within(CONTAINERS - {"range"} | {"None"}):
            return True
        if isinstance(node, ast.Call) and self._is_lookup(node):
            return self._is_builtin_method(node, _VIEWS) or self._is_stored(node)
        return isinstance(node, ast.Attribute | ast.Subscript) and self._is_stored(node)

    def _is_stored(self, node: ast.expr) -> bool:
        """Whether a field or an item may be taken for a collection."""
        flow, scope = self._module.flow, self._function.scope

        def is_lazy(origin: ast.AST) -> bool:
            name = flow.external(origin, scope)
            function = self._module.functions.get(origin)
            is_generator = isinstance(origin, ast.GeneratorExp) or function and function.is_lazy
            return bool(is_generator) or name in _LAZY or name.startswith("itertools.")

        if self._attempt.options.exact or self.types.of(node).kinds & {"Iterable", "range"}:
            return False
        return not any(map(is_lazy, flow.origins(node, scope)))

    def is_known(self, node: ast.expr) -> bool:
        """Whether it is a collection by its type, and so sure to be finite."""
        if isinstance(node, ast.Call) and self._is_builtin_method(node, _VIEWS):
            return self.types.of(vars(node.func)["value"]).within({"dict"})
        if isinstance(node, ast.Call) and self._function.external(node.func) in (
            "enumerate",
            "zip",
        ):
            return self.is_collection(node) and self.is_known(node.args[0])
        return self.types.of(node).within(CONTAINERS - {"range"})

    def is_reversible(self, node: ast.expr) -> bool:
        """Whether `reversed` takes it, from Python 3.7 on."""
        is_view = isinstance(node, ast.Call) and self._is_builtin_method(node, _VIEWS)
        return not is_view and self.types.of(node).within({"list", "tuple", "str", "Sequence"})

    def can_hoist(self, parts: list[ast.expr], body: Block) -> bool:
        """Whether the expressions give the same, unnoticed, before any level of `body` as after."""
        facts, effects = self._attempt.facts, self.outward(body)
        if self.effects(parts) or has(parts, ast.NamedExpr, *YIELDS):
            return False
        if not (effects or self.may_stop(body)):
            return True
        fields = {node.attr for node in find(parts, ast.Attribute)}
        if effects and fields and not all(self._spares(each, fields) for each in effects):
            return False
        outer = read(parts) - facts.locals
        is_steady = all(
            self._function.binder(n) or self._function.external(ast.Name(n)) for n in outer
        )
        if not is_steady or not facts.captures.shared.isdisjoint(read(parts)):
            return False
        return all(self._is_sure(part, parts, bool(effects)) for part in parts)

    def _spares(self, effect: ast.AST, fields: set[str]) -> bool:
        """Whether the effect leaves those attributes of every object as they are."""
        if isinstance(effect, ast.Attribute):
            return effect.attr not in fields and effect.attr not in self._module.methods
        is_print = isinstance(effect, ast.Call) and self._function.external(effect.func) == "print"
        is_plain = not {"__setitem__", "__iadd__", "__hash__"} & self._module.members.keys()
        is_store = isinstance(effect, ast.Name) and isinstance(effect.ctx, ast.Store)
        return is_store or is_plain and (is_print or bool(self._filled(effect)))

    def _is_sure(self, node: ast.expr, all_parts: list[ast.expr], is_busy: bool) -> bool:
        """Whether it cannot fail, and looks into nothing that may change if the body `is_busy`."""
        types = self.types
        match node:
            case ast.Attribute(ast.Name() as owner, field):
                wanted = {
                    each.attr
                    for each in find(all_parts, ast.Attribute)
                    if getattr(each.value, "id", None) == owner.id
                }
                return self._has_field(owner, field, wanted)
            case ast.Tuple(items) | ast.List(items) | ast.BoolOp(values=items):
                return not has_star(items) and all(
                    self._is_sure(item, all_parts, is_busy) for item in items
                )
            case ast.UnaryOp(ast.Not(), operand):
                return self._is_sure(operand, all_parts, is_busy)
            case ast.Compare(left, [ast.Is() | ast.IsNot()], [right]):
                return all(self._is_sure(side, all_parts, is_busy) for side in (left, right))
            case ast.Name() | ast.Attribute():
                return isinstance(node, ast.Name)
        match node:
            case ast.BinOp(ast.Name(stepped), ast.Add() | ast.Sub(), ast.Name() as step):
                is_open = stepped in self._function.parameters and "?" in types.of(node).kinds
                if is_open and types.of(step).kinds == {"int"} and not self._attempt.options.exact:
                    self._attempt.presumed.add(stepped)
                    return True
        if is_busy and not all(types.of(name).is_immutable for name in find(node, ast.Name)):
            return False
        if self.is_known(node) and isinstance(node, ast.Call):
            inside = node.args or [vars(node.func)["value"]]
            return all(self._is_sure(each, all_parts, is_busy) for each in inside)
        fields = find(node, ast.Attribute)
        if not all(self._is_sure(field, all_parts, is_busy) for field in fields):
            return False
        if Failure(self._function, types.of, [], [], fields).is_possible(node):
            return False
        self._attempt.presumed.update(*(types.of(each).presumed for each in walk(node)))
        return True

    def _has_field(self, owner: ast.Name, field: str, wanted: set[str]) -> bool:
        """Whether the object has the field, if it has any of those that are `wanted` of it."""
        scopes = self._module.scopes
        known = self.types.of(owner).definition
        classes = [known] if known else list(scopes.classes)
        owned = [{f for f in wanted if scopes.has_field(each, f)} for each in classes]
        owned = [fields for fields in owned if fields]
        return bool(owned) and all(field in fields for fields in owned)

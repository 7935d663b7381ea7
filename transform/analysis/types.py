"""Evidence of operand types: literals, annotations, `--assume`, and what follows from them.

Each variable gets one type for the whole function, the join of all that is assigned to it.
"""

import ast
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from ..model.options import Options
from ..syntax.blocks import ends, statements
from ..syntax.parts import arguments, assignments, has_star
from ..syntax.tree import (
    COMPREHENSIONS,
    Block,
    children,
    find,
    has,
    integer,
    is_literal,
    is_name,
    parameters,
    walk,
)
from ..syntax.variables import binds, read, substitute, written
from . import operations
from .functions import Function
from .kinds import (
    BOOL,
    CONTAINERS,
    DISPLAYS,
    INT,
    INTEGERS,
    NOTHING,
    RATIONALS,
    SCALARS,
    SEQUENCES,
    STR,
    UNKNOWN,
    Type,
    from_annotation,
    in_ring,
    instance_of,
    is_customised,
    join,
    of,
    tuple_of,
)
from .marks import Recur
from .narrowing import narrowed
from .presumption import used_as_ints
from .records import matched_fields, record_of
from .ring_types import called, identity_of, operated, ring_called
from .rings import METHODS, ring_class
from .scopes import Scope
from .shown import may_be_inexact
from .signatures import defaults, match_arguments, passed

_MAX_HELPER_DEPTH = 3
#: The commonest nodes, none of which gives a variable a type.
_INERT = (ast.Name, ast.Constant, ast.Attribute, ast.BinOp, ast.Compare, ast.operator, ast.cmpop)
_CARRYING = (ast.BoolOp, ast.UnaryOp, ast.NamedExpr, ast.Starred, ast.Tuple, ast.List, ast.Set)
_MIXERS = frozenset("abs divmod list max min pow round sorted sum tuple".split())
_MUTABLE = frozenset({"list", "set", "dict", "Sequence"})
_FILLING = frozenset("add append extend insert setdefault update".split())
_ALPHABETS = "ascii_letters ascii_lowercase ascii_uppercase digits hexdigits octdigits printable"
_IMPORTED: dict[str | None, Type] = {f"string.{each}": STR for each in _ALPHABETS.split()}
_IMPORTED["math.inf"] = of("inf")


class Types:
    """The types of the expressions in one body of a function."""

    def __init__(
        self,
        function: Function,
        body: Block,
        options: Options,
        given: Mapping[str, Type] | None = None,
        depth: int = 0,
        narrows: bool = False,
    ) -> None:
        """If it `narrows`, a variable has the classes that an `isinstance` on the way allows."""
        self._function = function
        self._scopes = function.module.scopes
        self._options = options
        self._depth = depth
        self._helpers: dict[tuple[Function, tuple[Type, ...]], Types] = {}
        self._constants: dict[str, Type] = {}
        self._presumable: set[str] = set()
        #: The presumptions that are too weak to be relied on without a test.
        self.doubtful: set[str] = set()
        self._locals = function.locals | (written(body) - function.scope.declared)
        #: Whether an exponent is known not to be negative; rules that know the path say more.
        self.is_natural: Callable[[ast.expr], bool] = lambda node: (integer(node) or 0) > 0
        self._narrowed = narrowed(body, function.external, self._class) if narrows else {}
        self.promised = self._returned(function)
        self.result = NOTHING
        self._declared = self._declarations(body)
        self._assigned = _assignments(body)
        self._exposed = _exposed(function, body) - set(self._declared)
        self.variables: dict[str, Type] = dict(self._declared)
        if given is None and not options.exact:
            likely, self.doubtful = used_as_ints(
                function, body, lambda n: self.of(n).kinds == {"int"}
            )
            self._presumable = likely | self.doubtful
            self._constants.clear()
        for name in function.parameters:
            if name not in self._declared:
                self.variables[name] = (given or {}).get(name) or self._presumed(name)
        for name, value in defaults(function.node.args).items():
            if given is None and (is_literal(value) or name not in self._declared):
                self._assign_name(name, self._outside(value))
        for name, binders in function.scope.bindings.items():
            if self._scopes.remote.intersection(binders):
                self.variables[name] = self._declared.get(name, UNKNOWN)
        self._infer(body)

    def _annotation(self, node: ast.expr | None, scope: Scope) -> Type:
        return from_annotation(node, self._scopes, scope)

    def _class(self, node: ast.expr) -> Type:
        known = self._annotation(node, self._function.scope)
        is_derived = not known.kinds.isdisjoint(
            self._scopes.subclasses.keys() & {"int", "str", "tuple"}
        )
        return UNKNOWN if is_derived else known

    def _narrow(self, known: Type, tested: Type) -> Type:
        """What is left of a type once the value is known to be an instance of `tested`."""
        if not known.kinds or "?" in known.kinds or tested.definition:
            return tested if known.kinds else known
        return replace(known, kinds=known.kinds & tested.kinds or tested.kinds)

    def _believed(self, known: Type, holder: ast.AST) -> Type:
        """An annotated type, unless the module puts a float where it promises exact numbers."""
        kinds = known.all_kinds
        if kinds & RATIONALS and not kinds & {"float", "inf"}:
            quotients = "Fraction" not in kinds
            if may_be_inexact(self._function, holder, quotients):
                return _without_numbers(known)
        return known

    def _presumed(self, name: str) -> Type:
        return replace(INT, presumed=frozenset({name})) if name in self._presumable else UNKNOWN

    def _returned(self, function: Function) -> Type:
        promised = self._annotation(function.node.returns, function.outer)
        return self._believed(promised, function.node)

    def _declarations(self, body: Block) -> dict[str, Type]:
        function, signature = self._function, self._function.node.args
        found: dict[str, Type] = {}
        if function.receiver and not function.is_class_method:
            ring = ring_class(function.owner, self._scopes, function.scope)
            found[function.receiver] = instance_of(function.owner, ring)
        for parameter in parameters(signature):
            assumed = None if self._depth else self._options.annotations.get(parameter.arg)
            known = self._annotation(assumed or parameter.annotation, function.outer)
            known = self._believed(known, parameter)
            if parameter is signature.vararg or parameter is signature.kwarg:
                kind = "tuple" if parameter is signature.vararg else "dict"
                found[parameter.arg] = of(kind, item=known)
            elif assumed or parameter.annotation:
                found[parameter.arg] = known
        for node in find(body, ast.AnnAssign):
            if isinstance(node.target, ast.Name) and node.target.id not in function.parameters:
                known = self._annotation(node.annotation, function.scope)
                found[node.target.id] = self._believed(known, node.target)
        return found

    def _infer(self, body: Block) -> None:
        nodes = [node for node in walk(body) if not isinstance(node, _INERT)]
        private = set(walk([clause.target for clause in find(body, ast.comprehension)]))
        falls_off = [] if ends(body) else [of("None")]
        exits = (node for node in statements(body) if isinstance(node, ast.Return))
        returns = [node.value or ast.Constant(None) for node in exits]
        before = None
        while before != (self.variables, self.result):
            before = (dict(self.variables), self.result)
            for node in nodes:
                if node not in private:
                    self._flow(node)
            self.result = join(self.result, *map(self.of, returns), *falls_off)

    def _flow(self, node: ast.AST) -> None:
        if assigned := assignments(node):
            for target, value in assigned:
                self._assign(target, self.of(value))
                self._doubt(getattr(target, "id", ""), value)
        elif isinstance(node, ast.For):
            self._assign(node.target, self._iterated(self._at_once(node.iter)))
        elif isinstance(node, ast.AsyncFor | ast.withitem):
            target_ = node.target if isinstance(node, ast.AsyncFor) else node.optional_vars
            self._assign(target_, UNKNOWN)
        elif isinstance(node, Recur) and node.reference.callee is self._function:
            pairs = passed(node)
            for name, value in pairs or []:
                self._assign_name(name, self.of(value))
                self._doubt(name, value)
            for name in self._function.parameters if pairs is None else ():
                self._assign_name(name, UNKNOWN)
        elif isinstance(node, ast.Match):
            for case in node.cases:
                self._capture(case.pattern, self.of(node.subject))
        elif not isinstance(node, ast.Name | ast.pattern) and (bound := binds(node)):
            self._assign_name(bound, UNKNOWN)

    def _doubt(self, name: str, value: ast.expr) -> None:
        """An annotation vouches for what is read from elsewhere, not for what is computed here."""
        declared = self._declared.get(name, UNKNOWN)
        if declared.all_kinds & RATIONALS and self._is_blended(value, {name}):
            self.variables[name] = join(self.variables[name], _without_numbers(declared))

    def _is_blended(self, value: ast.AST, seen: set[str]) -> bool:
        """Whether it is arithmetic with an unknown value, which may well turn an int to a float."""
        parts: list[Any] = []
        if isinstance(value, ast.Name):
            is_unchecked = value.id in self._function.parameters and value.id not in self._declared
            if is_unchecked and "?" in self.of(value).kinds:
                return True
            parts = [] if value.id in seen else self._assigned.get(value.id, [])
            seen.add(value.id)
        elif isinstance(value, COMPREHENSIONS):
            item = value.value if isinstance(value, ast.DictComp) else value.elt
            known = self.produced(ast.GeneratorExp(item, value.generators))
            return has(item, ast.BinOp) and "?" in known.kinds
        elif isinstance(value, ast.BinOp | ast.Call) and self._is_computed(value):
            presets = defaults(self._function.node.args).items()
            steps = {p: v for p, v in presets if integer(v) is not None and p in read(value)}
            plain = not has(value, ast.NamedExpr, ast.Lambda, *COMPREHENSIONS)
            known = self.of(substitute(value, steps) if plain else value)
            if not known.within(CONTAINERS):
                return "?" in known.kinds
            parts = children(value)
        elif isinstance(value, ast.IfExp):
            parts = [value.body, value.orelse]
        elif isinstance(value, ast.Subscript):
            parts = [value.value]
        elif isinstance(value, _CARRYING):
            parts = children(value)
        return any(self._is_blended(part, seen) for part in parts)

    def _is_computed(self, node: ast.BinOp | ast.Call) -> bool:
        if isinstance(node, ast.BinOp) or self._function.helper(node.func):
            return True
        return self._function.external(node.func) in _MIXERS

    def _capture(self, pattern: ast.AST, value: Type) -> None:
        """Give the variables of a pattern the types of the parts of `value`."""
        if isinstance(pattern, ast.MatchSequence) and value.within(
            {"list", "tuple", "Sequence", "None"}
        ):
            spread = has(pattern.patterns, ast.MatchStar)
            exact = not spread and len(value.members or ()) == len(pattern.patterns)
            for index, part in enumerate(pattern.patterns):
                item = value.members[index] if exact and value.members else value.element
                is_rest = isinstance(part, ast.MatchStar) and value.kinds
                self._capture(part, of("list", item=item).given(value) if is_rest else item)
            return
        if isinstance(pattern, ast.MatchClass) and (
            parts := matched_fields(self._function, pattern)
        ):
            owner = self._annotation(pattern.cls, self._function.scope)
            for field, part in parts:
                holder = ast.Attribute(pattern.cls, field, ast.Load())
                self._capture(part, self._believed(self._field(owner, field), holder))
            return
        whole = isinstance(pattern, ast.MatchAs | ast.MatchStar | ast.MatchOr)
        if bound := binds(pattern):
            self._assign_name(bound, value if whole else UNKNOWN)
        for inner in children(pattern):
            if isinstance(inner, ast.pattern):
                self._capture(inner, value if whole else UNKNOWN)

    def _assign(self, target: ast.expr | None, value: Type) -> None:
        if isinstance(target, ast.Name):
            self._assign_name(target.id, value)
        elif isinstance(target, ast.Starred):
            self._assign(target.value, of("list"))
        elif isinstance(target, ast.Tuple | ast.List):
            members, count = value.members or (), len(target.elts)
            items = members if len(members) == count else [self._iterated(value)] * count
            for part, item in zip(target.elts, items, strict=True):
                self._assign(part, item)

    def _assign_name(self, name: str, value: Type) -> None:
        declared = self._declared.get(name)
        old = self.variables.get(name, NOTHING)
        if declared and "?" in value.kinds and name in self._function.parameters:
            # An annotation vouches for what is passed, but not for what the body assigns.
            if len(self._function.scope.binders(name)) == 1:
                return
        elif declared and ("?" in value.kinds or (value.within(declared.kinds) and not value.item)):
            self.variables[name] = old.given(value)
            return
        if name in self._exposed and value.kinds & _MUTABLE:
            value = replace(value, item=None)
        if name in self._locals:
            self.variables[name] = join(old, value)

    @staticmethod
    def _iterated(collection: Type) -> Type:
        return UNKNOWN if "dict" in collection.kinds else collection.element

    def of(self, node: ast.AST) -> Type:
        """The type of an expression."""
        if isinstance(node, ast.Constant):
            return of("None" if node.value is None else type(node.value).__name__)
        if self._scopes.declarations and isinstance(node, ast.Name | ast.Attribute | ast.Call):
            if identity := identity_of(self._function, node):
                return in_ring(identity[0])
        if isinstance(node, ast.Name):
            if node in self._narrowed:
                return self._narrow(self.of(ast.Name(node.id)), self._narrowed[node])
            if node.id in self.variables or node.id in self._locals:
                return self.variables.get(node.id, NOTHING)
            return self._free(node.id)
        if isinstance(node, ast.BinOp):
            natural = isinstance(node.op, ast.Pow) and self.is_natural(node.right)
            left, right = self.of(node.left), self.of(node.right)
            own = self._operated(METHODS.get(type(node.op)), left, right)
            return own or operations.binary(node.op, left, right, natural)
        if isinstance(node, ast.UnaryOp):
            if isinstance(node.op, ast.Not):
                return BOOL
            operand = self.of(node.operand)
            if own := self._operated(METHODS.get(type(node.op)), operand):
                return own
            is_infinite = operand.kinds == {"inf"}
            return operand if is_infinite else operations.binary(ast.Add(), operand, INT)
        if isinstance(node, ast.Compare):
            if all(isinstance(op, ast.Is | ast.IsNot | ast.In | ast.NotIn) for op in node.ops):
                return BOOL
            sides = join(*map(self.of, [node.left, *node.comparators]))
            return BOOL.given(sides) if sides.within(SCALARS | CONTAINERS) else UNKNOWN
        if isinstance(node, ast.BoolOp | ast.IfExp):
            arms = node.values if isinstance(node, ast.BoolOp) else [node.body, node.orelse]
            return join(*map(self.of, arms))
        if isinstance(node, ast.NamedExpr):
            return self.of(node.value)
        if isinstance(node, ast.JoinedStr):
            return STR
        if isinstance(node, ast.Tuple):
            return of("tuple") if has_star(node.elts) else tuple_of(map(self.of, node.elts))
        if type(node) in DISPLAYS:
            # The items are left open, because anything may be put in later.
            return of(DISPLAYS[type(node)])
        if isinstance(node, ast.GeneratorExp):
            return of("Iterable", item=self.produced(node))
        if isinstance(node, ast.Subscript):
            return self._item(self._at_once(node.value), node.slice)
        if isinstance(node, ast.Attribute):
            return self._believed(self._attribute(node), node)
        return self._call(node) if isinstance(node, ast.Call) else UNKNOWN

    def _operated(self, method: str | None, *operands: Type) -> Type | None:
        return operated(method, [*operands], self._function, self._gives) if method else None

    def _gives(self, method: Function, given: dict[str, Type]) -> Type:
        if method.node.returns:
            return self._returned(method)
        inner = self._within(method, given)
        return inner.result.given(*given.values()) if inner else UNKNOWN

    def _at_once(self, node: ast.expr) -> Type:
        """The type of a collection that is read straight away, before anything can be put in."""
        if isinstance(node, ast.List | ast.Dict):
            items = node.elts if isinstance(node, ast.List) else node.values
            if items and all(map(is_literal, items)) and all(getattr(node, "keys", [])):
                return replace(self.of(node), item=join(*map(self.of, items)))
        return self.of(node)

    def produced(self, node: ast.GeneratorExp) -> Type:
        """The type of the items that a generator expression gives."""
        outside = self.variables
        self.variables = dict(outside)
        try:
            for clause in node.generators:
                item = self._iterated(self.of(clause.iter))
                self.variables.update(dict.fromkeys(written(clause.target), UNKNOWN))
                if isinstance(clause.target, ast.Name):
                    self.variables[clause.target.id] = item
            return self.of(node.elt)
        finally:
            self.variables = outside

    def _free(self, name: str) -> Type:
        if name not in self._constants:
            self._constants[name] = UNKNOWN
            self._constants[name] = self._believed(self._constant(name), ast.Name(name, ast.Load()))
        return self._constants[name]

    def _constant(self, name: str) -> Type:
        """The type of a variable from outside that is assigned only once."""
        binder = self._function.binder(name)
        home = self._function.scope.resolve(name)
        if binder is None or home is None:
            return UNKNOWN
        holder = self._scopes.parents[binder]
        if isinstance(binder, ast.arg) and isinstance(holder, ast.arguments):
            if binder in (holder.vararg, holder.kwarg):
                return UNKNOWN
            annotation = self._options.annotations.get(name) or binder.annotation
            return self._annotation(annotation, home) if annotation else self._presumed(name)
        if isinstance(holder, ast.AnnAssign):
            if (known := self._annotation(holder.annotation, home)) != UNKNOWN:
                return known
        if value := self._scopes.value_of(binder):
            return self._outside(value, home)
        return _IMPORTED.get(self._function.external(ast.Name(name)), UNKNOWN)

    def _outside(self, node: ast.expr, home: Scope | None = None) -> Type:
        """The type of an expression that is written outside the function's body."""
        home = home or self._function.outer
        names = [part.id for part in walk(node) if isinstance(part, ast.Name)]
        alike = all(home.resolve(name) is self._function.scope.resolve(name) for name in names)
        return self.of(node) if alike else UNKNOWN

    def _item(self, collection: Type, index: ast.expr) -> Type:
        collection = replace(collection, kinds=collection.kinds - {"None"})
        if isinstance(index, ast.Slice):
            return replace(collection, members=None) if collection.within(SEQUENCES) else UNKNOWN
        position, members = integer(index), collection.members or ()
        if position is not None and -len(members) <= position < len(members):
            return members[position]
        return collection.element if collection.within(CONTAINERS) else UNKNOWN

    def _attribute(self, node: ast.Attribute) -> Type:
        if (imported := self._function.external(node)) in _IMPORTED:
            return _IMPORTED[imported]
        return self._field(self.of(node.value), node.attr)

    def _field(self, owner: Type, field: str) -> Type:
        if not owner.kinds:
            return NOTHING
        if not owner.definition:
            # A record that lacks the field gives no value, but an error.
            records = {c: record_of(self._function, ast.Name(c.name)) for c in owner.options}
            if not all(record and record.definition is c for c, record in records.items()):
                return UNKNOWN
            having = [
                each
                for each, record in records.items()
                if record
                and field
                in {*self._scopes.of[each].bindings, *record.fields.values(), *record.presets}
            ]
            types = [self._field(replace(owner, definition=each), field) for each in having]
            return join(*types) if types else UNKNOWN
        for each in self._scopes.lineage(owner.definition):
            for statement in each.body:
                if isinstance(statement, ast.AnnAssign) and is_name(statement.target, field):
                    return self._annotation(statement.annotation, self._scopes.of[each])
            if field in self._scopes.of[each].bindings:
                break
        found: list[Type] = []
        for store in self._scopes.attribute_stores.get(field, []):
            around = self._scopes.ancestors(store)
            if owner.definition in around:
                found.append(self._stored(around[0], self._scopes.around(store)))
        return join(*found) if found else UNKNOWN

    def _stored(self, statement: ast.AST, scope: Scope) -> Type:
        """The annotated type of what `self.field = value` stores."""
        if isinstance(statement, ast.AnnAssign):
            return self._annotation(statement.annotation, scope)
        binder = scope.only_binder(statement.value) if isinstance(statement, ast.Assign) else None
        return self._annotation(binder.annotation, scope) if type(binder) is ast.arg else UNKNOWN

    def _call(self, node: ast.Call) -> Type:
        if isinstance(node, Recur):
            reference = node.reference
            if node.mode not in ("call", "await"):
                return UNKNOWN
            if reference.callee is self._function and not reference.is_virtual:
                return self.promised if "?" in self.result.kinds else self.result
            return self._returned(reference.callee)
        args = [self.of(arg) for arg in node.args]
        if ring := ring_called(self._function, node.func, self.of):
            return in_ring(ring)
        if name := self._function.external(node.func):
            if name == "divmod" and len(args) == 2 and (own := self._operated(name, *args)):
                return own
            if name in ("str", "repr", "format") and is_customised(self._scopes, "str"):
                return UNKNOWN  # `__str__` may give a subclass
            if name == "pow" and len(args) == 2 and not node.keywords:
                return operations.binary(ast.Pow(), args[0], args[1], self.is_natural(node.args[1]))
            if name == "float" and node.args and is_literal(node.args[0]):
                if ast.unparse(node.args[0]).strip("'+-") == "inf":
                    return of("inf")
            return operations.builtin(name, args, bool(node.keywords))
        if isinstance(node.func, ast.Attribute):
            receiver = self.of(node.func.value)
            if ring := receiver.ring or ring_called(self._function, node.func.value, self.of):
                given = [receiver, *args] if receiver.ring and not has_star(node.args) else []
                return called(ring, node.func.attr, given, self._function, self._gives)
            if node.func.attr == "pop" and receiver.kinds in ({"list"}, {"set"}):
                return receiver.element
            result = operations.method(receiver, node.func.attr, args)
            return result.given(receiver) if result else UNKNOWN
        helper = self._function.helper(node.func)
        if helper and helper.node.returns:
            return self._returned(helper)
        if any(not arg.kinds for arg in args):
            return NOTHING
        inner = self.inside(node)
        return inner.result if inner else UNKNOWN

    def inside(self, call: ast.Call) -> "Types | None":
        """The types inside a helper function of this module, for these arguments."""
        helper = self._function.helper(call.func)
        pairs = match_arguments(helper, call.args, call.keywords) if helper else None
        if not helper or pairs is None or self._depth >= _MAX_HELPER_DEPTH:
            return None
        return self._within(helper, {name: self.of(value) for name, value in pairs})

    def _within(self, helper: Function, given: dict[str, Type]) -> "Types | None":
        if self._depth >= _MAX_HELPER_DEPTH:
            return None
        key = (helper, tuple(given.get(name, UNKNOWN) for name in helper.parameters))
        if key not in self._helpers:
            self._helpers[key] = Types(helper, helper.body, self._options, given, self._depth + 1)
        return self._helpers[key]

    def is_integer(self, node: ast.AST) -> bool:
        """Whether the expression is an int or a bool."""
        known = self.of(node)
        return bool(known.kinds) and known.within(INTEGERS)


def _without_numbers(known: Type) -> Type:
    """What is left of a type once its numbers may be of any class."""
    return UNKNOWN if known.kinds & RATIONALS else Type(known.kinds)


def _assignments(body: Block) -> dict[str, list[ast.expr]]:
    """For each variable, the expressions that it gets its value, or a part of it, from."""
    found: dict[str, list[ast.expr]] = {}
    for node in find(body, ast.stmt, ast.NamedExpr):
        pairs = assignments(node)
        if isinstance(node, ast.For | ast.AsyncFor):
            pairs = [(node.target, node.iter)]
        for target, value in pairs:
            places, values = getattr(target, "elts", []), getattr(value, "elts", [])
            is_paired = places and len(places) == len(values)
            for place, part in zip(places, values, strict=True) if is_paired else [(target, value)]:
                for name in written(place):
                    found.setdefault(name, []).append(part)
    return found


def _exposed(function: Function, body: Block) -> set[str]:
    """The variables whose collections may be given new items, here or under another name."""
    found: list[ast.expr | None] = []
    for node in walk(body, nested=True):
        if isinstance(node, ast.Attribute):
            found += [node.value] if node.attr in _FILLING else []
        elif isinstance(node, ast.Subscript):
            found += [node.value] if isinstance(node.ctx, ast.Store) else []
        elif isinstance(node, ast.Assign | ast.AnnAssign | ast.NamedExpr):
            targets = getattr(node, "targets", [])
            found += [node.value, *(targets if len(targets) > 1 else [])]
        elif isinstance(node, ast.Call) and not isinstance(node, Recur):
            name = function.external(node.func)
            if not name or ("." in name and not name.startswith("math.")):
                found += arguments(node)
    return {node.id for node in found if isinstance(node, ast.Name)}

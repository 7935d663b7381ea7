"""Where the module shows that a value may come from.

A value is followed back through variables, fields, defaults, arguments, results and collections.
Fields and methods go by their names, a collection stands for its items, and a function for what it
returns. So the answer may hold too much, and serves only to tell a danger.
"""

import ast
from collections.abc import Iterator
from functools import cached_property
from itertools import filterfalse

from ..syntax.tree import (
    COMPREHENSIONS,
    FUNCTIONS,
    YIELDS,
    children,
    find,
    is_name,
    remembered,
    walk,
)
from .scopes import LOADS, Scope, Scopes

#: Functions whose result is one of their arguments, or is made of those or of their items.
_CARRIERS = frozenset(
    "abs collections.deque copy.copy copy.deepcopy dataclasses.field dict divmod enumerate filter "
    "frozenset functools.partial functools.reduce itertools.accumulate itertools.chain "
    "itertools.islice itertools.repeat iter list map math.prod max min next pow reversed set "
    "sorted sum tuple typing.cast zip".split()
)
_TAKING = frozenset("copy get items pop popleft setdefault values".split())
_FILLING = frozenset("add append appendleft extend insert setdefault update".split())
_CALLABLES = (*FUNCTIONS, ast.Lambda)
_CALLS = (*_CALLABLES, ast.Call)


class Flow:
    """The flow of values in one module."""

    def __init__(self, scopes: Scopes) -> None:
        self._scopes = scopes
        self._steps: dict[object, list[ast.AST]] = {}
        self._externals: dict[ast.AST, str] = {}

    def origins(
        self, node: ast.AST, scope: Scope, results: bool = True, fields: bool = True
    ) -> Iterator[ast.AST]:
        """The expressions, annotations and definitions that go into an expression or a parameter.

        `scope` is where to look up the names of generated code. Without `results`, a function
        stands only for itself, and only a call for what it returns. Without `fields`, an attribute
        is followed only if it is a method.
        """
        seen: set[object] = {node}
        todo = [node]
        while todo:
            yield (node := todo.pop())
            home = self.homes.get(node, scope)
            if not fields and isinstance(node, ast.Attribute) and not self._scopes.call_of(node):
                continue
            if not results and isinstance(node, _CALLS):
                new = [part for part in self._called(node, home) if part not in seen]
                seen.update(new)
                todo += new
                continue
            # All reads of a variable or a field have the same origins.
            key: object = node
            if isinstance(node, LOADS):
                if self.external(node, home):
                    continue
                key = (home.resolve(node.id), node.id) if isinstance(node, ast.Name) else node.attr
                if key in seen:
                    continue
                seen.add(key)
            if (steps := self._steps.get(key)) is None:
                steps = self._steps[key] = [part for part in self._before(node, home) if part]
            todo += filterfalse(seen.__contains__, steps)
            seen.update(steps)

    def _called(self, node: ast.AST, scope: Scope) -> list[ast.AST]:
        """What a call is handed and gives back, or what the function that it names returns."""
        if not isinstance(node, ast.Call):
            return []
        _, *carried = self._before(node, scope)
        named = scope.binders_of(node.func)
        if isinstance(node.func, ast.Attribute):
            classes = self._scopes.classes.values()
            named = [m for owner in classes for m in owner.bindings.get(node.func.attr, [])]
        returned = [r for f in named if isinstance(f, FUNCTIONS) for r in self._before(f, scope)]
        return [part for part in carried + returned if part]

    def external(self, node: ast.AST, scope: Scope) -> str:
        """The dotted name of the builtin or import that an origin is, or else nothing."""
        if node not in self.homes:
            return self._scopes.external(node, scope) or ""
        if node not in self._externals:
            self._externals[node] = self._scopes.external(node, self.homes[node]) or ""
        return self._externals[node]

    @cached_property
    def homes(self) -> dict[ast.AST, Scope]:
        """The scope of each name and attribute that is read."""
        return {load: scope for scope in self._scopes.of.values() for load in scope.loads}

    @cached_property
    def _uses(self) -> dict[str, list[ast.AST]]:
        found: dict[str, list[ast.AST]] = {}
        for load in self.homes:
            found.setdefault(getattr(load, "id", "") or f".{vars(load)['attr']}", []).append(load)
        return found

    def _before(self, node: ast.AST, scope: Scope) -> Iterator[ast.AST | None]:
        """What goes straight into a node."""
        if isinstance(node, ast.Name):
            for binder in scope.binders(node.id):
                yield from self._given(binder)
            yield from self._put_in(self._reads(node.id, scope))
        elif isinstance(node, ast.Attribute):
            yield from self._field(node.attr)
        elif isinstance(node, ast.arg):
            yield from self._parameter(node)
        elif isinstance(node, ast.Call):
            yield node.func
            name = self.external(node.func, scope)
            if name in _CARRIERS or (name == "round" and len(node.args) + len(node.keywords) > 1):
                yield from node.args
                yield from (keyword.value for keyword in node.keywords if keyword.arg != "key")
            elif isinstance(node.func, ast.Attribute) and node.func.attr in _TAKING:
                yield from [node.func.value, *node.args[1:]]
        elif isinstance(node, FUNCTIONS):
            yield from _annotation(node.returns)
            yield from (vars(s)["value"] for s in find(node.body, ast.Return, *YIELDS))
        elif isinstance(node, ast.ClassDef):
            yield from node.bases
        elif isinstance(node, ast.Lambda | ast.IfExp):
            yield from (node.body, getattr(node, "orelse", None))
        elif isinstance(node, ast.Subscript | ast.Starred | ast.Await | ast.NamedExpr):
            yield node.value
        elif isinstance(node, ast.Dict):
            yield from node.values
        elif isinstance(node, COMPREHENSIONS):
            yield node.value if isinstance(node, ast.DictComp) else node.elt
        elif isinstance(node, ast.BinOp | ast.BoolOp | ast.Tuple | ast.List | ast.Set):
            yield from children(node)
        elif isinstance(node, ast.UnaryOp) and not isinstance(node.op, ast.Not):
            yield node.operand

    def _reads(self, name: str, scope: Scope) -> list[ast.AST]:
        return self._reads_by_home(name).get(scope.resolve(name), [])

    @remembered
    def _reads_by_home(self, name: str) -> dict[Scope | None, list[ast.AST]]:
        found: dict[Scope | None, list[ast.AST]] = {}
        for use in self._uses.get(name, []):
            found.setdefault(self.homes[use].resolve(name), []).append(use)
        return found

    def _given(self, target: ast.AST) -> Iterator[ast.AST | None]:
        """What a binder, or the attribute or item that is assigned to, gets."""
        if not isinstance(target, ast.expr):
            yield target
            return
        parents, whole = self._scopes.parents, target
        while isinstance(outer := parents[whole], ast.Tuple | ast.List | ast.Starred):
            whole = outer
        if isinstance(outer, ast.For | ast.AsyncFor | ast.comprehension):
            yield outer.iter
        elif isinstance(outer, ast.Assign | ast.AnnAssign | ast.AugAssign | ast.NamedExpr):
            yield from _annotation(getattr(outer, "annotation", None))
            places, values = getattr(whole, "elts", []), getattr(outer.value, "elts", [])
            is_paired = target in places and len(places) == len(values)
            yield values[places.index(target)] if is_paired else outer.value
            if isinstance(outer, ast.AugAssign):
                yield outer.op

    def _put_in(self, uses: list[ast.AST], is_inner: bool = False) -> Iterator[ast.AST | None]:
        """What is added to the collection that `uses` read, also by a function that gets it."""
        for use in uses:
            user = self._scopes.parents[use]
            if isinstance(user, ast.Subscript) and user.value is use:
                yield from self._given(user) if isinstance(user.ctx, ast.Store) else ()
            elif isinstance(user, ast.Attribute) and user.attr in _FILLING:
                yield from getattr(self._scopes.parents[user], "args", [])[-1:]
            elif isinstance(user, ast.Call) and use in user.args and not is_inner:
                binders = self.homes[use].binders_of(user.func)
                for function in (binder for binder in binders if isinstance(binder, FUNCTIONS)):
                    for own in function.args.args[user.args.index(use) :][:1]:
                        reads = self._reads(own.arg, self._scopes.of[function])
                        yield from self._put_in(reads, is_inner=True)

    def _field(self, name: str) -> Iterator[ast.AST | None]:
        for store in self._scopes.attribute_stores.get(name, []):
            yield from self._given(store)
        yield from self._put_in(self._uses.get(f".{name}", []))
        for owner, scope in self._scopes.classes.items():
            yield from self._put_in(self._reads(name, scope) if name in scope.bindings else [])
            for binder in scope.bindings.get(name, []):
                yield from self._given(binder)
                declared = [s.target for s in owner.body if isinstance(s, ast.AnnAssign)]
                if binder in declared:  # as in a dataclass
                    yield from self._passed(self._calls(owner), declared.index(binder), name)

    def _parameter(self, node: ast.arg) -> Iterator[ast.AST | None]:
        signature = self._scopes.parents[node]
        function = self._scopes.parents[signature]
        assert isinstance(signature, ast.arguments) and isinstance(function, _CALLABLES)
        yield from _annotation(node.annotation)
        positional = [*signature.posonlyargs, *signature.args]
        presets = zip(positional[::-1], signature.defaults[::-1], strict=False)
        keyed = zip(signature.kwonlyargs, signature.kw_defaults, strict=True)
        yield from (value for parameter, value in [*presets, *keyed] if parameter is node)
        if isinstance(function, ast.Lambda):
            return
        outer = self._scopes.of[function].parent
        calls, owner = self._calls(function), outer and outer.node
        position = positional.index(node) if node in positional else None
        is_static = any(getattr(d, "id", "") == "staticmethod" for d in function.decorator_list)
        if isinstance(owner, ast.ClassDef) and not is_static:
            named = {call: self._class_before(call) for call in calls}
            calls = [c for c in calls if owner in self._scopes.lineage(named[c] or owner)]
            if not function.decorator_list:
                unbound = [c for c in calls if named[c] and type(vars(c.func)["value"]) is ast.Name]
                yield from self._passed(unbound, position, node.arg)
                calls = [call for call in calls if call not in unbound]
            calls += self._calls(owner) if function.name in ("__init__", "__new__") else []
            yield owner if position == 0 else None
            position = position - 1 if position else None
        if position == 0:
            users = [(use, self._scopes.parents[use]) for use in self._mentions(function)]
            yield from (user for use, user in users if use in getattr(user, "decorator_list", []))
        for use in self._mentions(function):  # as in `map(f, xs)` and `partial(f, x)`
            if isinstance(taker := self._scopes.parents[use], ast.Call) and use in taker.args:
                yield from (argument for argument in taker.args if argument is not use)
                yield from self._passed([taker], None, node.arg)
        if node is signature.vararg:
            yield from (argument for call in calls for argument in call.args)
        yield from self._passed(calls, position, node.arg)

    def _class_before(self, call: ast.Call) -> ast.ClassDef | None:
        """The class in `Class.method()`, or the one around `super().method()`."""
        receiver = getattr(call.func, "value", None)
        found = self.homes[call.func].binders_of(receiver)
        if is_name(getattr(receiver, "func", None), "super"):
            found = self._scopes.ancestors(call)
        return next((node for node in found if isinstance(node, ast.ClassDef)), None)

    @remembered
    def _mentions(self, definition: ast.AST) -> list[ast.AST]:
        name, outer = vars(definition)["name"], self._scopes.of[definition].parent
        assert outer
        is_member = isinstance(outer.node, ast.ClassDef)
        uses = self._uses.get(f".{name}", []) if is_member else self._reads(name, outer)
        for user in [self._scopes.parents[use] for use in uses]:
            if isinstance(user, ast.Assign) and isinstance(alias := user.targets[0], ast.Name):
                uses = uses + self._reads(alias.id, self._scopes.around(user))
        if isinstance(definition, ast.ClassDef):
            lineage, ancestors = self._scopes.lineage, self._scopes.ancestors
            heirs = [each for each in self._scopes.classes if definition in lineage(each)[1:]]
            uses = uses + [use for heir in heirs for use in self._reads(heir.name, outer)]
            uses = uses + [use for use in self._uses.get("cls", []) if definition in ancestors(use)]
        # Where the function around it returns it, a call of that one stands for it.
        is_returned = any(isinstance(self._scopes.parents[use], ast.Return) for use in uses)
        if is_returned and isinstance(outer.node, FUNCTIONS):
            return [*uses, *self._calls(outer.node)]
        return uses

    def _calls(self, definition: ast.AST) -> list[ast.Call]:
        return list(filter(None, map(self._scopes.call_of, self._mentions(definition))))

    @staticmethod
    def _passed(calls: list[ast.Call], position: int | None, name: str) -> Iterator[ast.AST]:
        for call in calls:
            yield from call.args[position : position + 1] if position is not None else ()
            yield from (keyword.value for keyword in call.keywords if keyword.arg == name)


def _annotation(node: ast.expr | None) -> Iterator[ast.AST]:
    """The names in an annotation, which may be in quotes."""
    for part in walk(node) if node else ():
        if isinstance(part, LOADS):
            yield part
        elif isinstance(part, ast.Constant) and isinstance(part.value, str):
            try:
                yield from _annotation(ast.parse(part.value, mode="eval").body)
            except (SyntaxError, ValueError):
                continue

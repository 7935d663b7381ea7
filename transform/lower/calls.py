"""Mark the calls that a loop takes over, and spell their lazy forms in one way.

map(f, xs)   ==>   (f(item) for item in xs)
list(g(x))   ==>   list(item for item in g(x))      for a generator g

`yield from`, `enumerate` and `chain.from_iterable` around such a form become `for` clauses.
"""

import ast
from collections.abc import Iterable
from typing import Any, TypeGuard

from ..analysis.captures import CLOSURES
from ..analysis.functions import Function
from ..analysis.liveness import Liveness
from ..analysis.marks import Mode, Recur
from ..analysis.references import Reference
from ..analysis.suspension import is_deaf
from ..analysis.usage import is_counted, is_flattened, is_unrolled_map, mode_of
from ..syntax.blocks import ends
from ..syntax.nodes import make
from ..syntax.parts import arguments, inner_parts
from ..syntax.templates import assign, at, code, flattened, generator, name, pack, target
from ..syntax.tree import TEMPLATES, Block, children, find, has, is_name, rebuild, replace, same
from ..syntax.variables import captured
from .names import Namer


def mark(function: Function, references: Iterable[Reference], namer: Namer) -> Block:
    """The body with a `Recur` for each reference, no declarations, and a `return` on every path."""
    marker = _Marker(function, list(references), namer)
    kept = [statement for statement in function.body if statement not in marker.own]
    body = rebuild(ast.Module(kept, []), marker.visit).body
    return body if ends(body) else [*body, ast.Return(None)]


def declarations(*functions: Function) -> Block:
    """The `global` and `nonlocal` statements, which go to the top of the new body."""
    found: Block = []
    for statement in (each for function in functions for each in _declarations(function)):
        found += [] if any(same(statement, other) for other in found) else [statement]
    return found


def _declarations(function: Function) -> Block:
    return find(function.body, ast.Global, ast.Nonlocal)


def _implicit_supers(function: Function) -> list[ast.Call]:
    """The calls of `super()`, which read the first parameter without naming it."""
    calls = find(function.body, ast.Call) if function.owner and function.parameters else []
    return [call for call in calls if is_name(call.func, "super") and not call.args]


def _moves_receiver(function: Function, group: list[Reference]) -> bool:
    """Whether the levels may differ in their first parameter, so that its reads must be seen."""
    steady = function.receiver and function.binder(function.receiver)
    return not steady or any(reference.through != "self" for reference in group)


class _Marker:
    def __init__(self, function: Function, group: list[Reference], namer: Namer) -> None:
        self._function = function
        self._namer = namer
        self._parents = function.module.scopes.parents
        self._references: dict[ast.AST, Reference] = {
            r.node: r for r in group if r.caller is function
        }
        self.own = set(_declarations(function))
        self._supers = _implicit_supers(function) if _moves_receiver(function, group) else []
        delegations = {self._parents[self._parents[r.node]] for r in group if not r.is_virtual}
        members = {reference.caller for reference in group}
        self._is_deaf = all(is_deaf(m, delegations) for m in members if m.is_generator)

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.Global | ast.Nonlocal) and node in self.own:
            return make(ast.Pass, node)
        new = rebuild(node, self.visit)
        if isinstance(node, ast.Call) and isinstance(new, ast.Call):
            if node in self._supers:
                return replace(new, args=[name("__class__"), name(self._function.parameters[0])])
            if node.func in self._references:
                return self._call(node, new)
            if node.args and is_unrolled_map(self._function, node, node.args[0]):
                return self._map(node, new)
            if is_flattened(self._function, node) and _is_lazy(new.args[0]):
                return flattened(new.args[0], self._namer.fresh("item"))
        elif isinstance(new, TEMPLATES) and has(new, Recur):
            return self._template(new)
        elif isinstance(new, ast.Expr) and isinstance(new.value, ast.YieldFrom):
            if _is_lazy(source := new.value.value):
                item = self._namer.temporary("item")
                return code("for ITEM in SOURCE: yield ITEM", node, ITEM=item, SOURCE=source)
        elif isinstance(node, ast.For) and is_counted(self._function, node.iter):
            return self._counted(new)
        elif isinstance(node, ast.Await | ast.YieldFrom) and isinstance(node.value, ast.Call):
            call = children(new)[0]
            if isinstance(call, Recur) and call.mode in ("await", "delegate"):
                return call
        elif isinstance(new, ast.For | ast.AsyncFor) and self._is_relay(new, node):
            return make(ast.Expr, node, value=replace(new.iter, mode="relay", item=new.target))
        return new

    def _call(self, node: ast.Call, new: ast.Call) -> ast.expr:
        reference = self._references[node.func]
        call = _recur(reference, mode_of(reference), new, node)
        if call.mode != "pull" or getattr(self._parents[node], "iter", None) is node:
            return call
        item = name(self._namer.fresh("item"))
        return at(generator(item, item, call), node)

    def _map(self, node: ast.Call, new: ast.Call) -> ast.expr:
        mapped, *sources = new.args
        if isinstance(mapped, ast.Lambda) and has(mapped.body, Recur):
            items, value = [name(parameter.arg) for parameter in mapped.args.args], mapped.body
        elif reference := self._references.get(node.args[0]):
            items = [name(self._namer.fresh("item", "other")) for _ in sources]
            value = _recur(reference, "call", ast.Call(mapped, [*items], []), node)
        else:
            return new
        source = self._namer.call("zip", *sources) if sources[1:] else sources[0]
        return replace(at(generator(value, pack(items), source), node), is_map=True)

    def _template(self, node: Any) -> ast.expr:
        """A t-string as the calls that make it, since its fields must keep their source text."""
        whole, field = (
            self._namer.imported("string.templatelib", kind)
            for kind in ("Template", "Interpolation")
        )

        def made(part: Any) -> ast.expr:
            if isinstance(part, ast.Constant):
                return ast.Constant(part.value)
            conversion = ast.Constant(chr(part.conversion) if part.conversion > 0 else None)
            spec = [ast.JoinedStr(part.format_spec.values)] if part.format_spec else []
            details = [conversion, *spec]
            return ast.Call(field, [part.value, ast.Constant(part.str), *details], [])

        return ast.Call(whole, list(map(made, node.values)), [])

    def _counted(self, loop: Any) -> Block:
        """A loop over `enumerate(items)` as one over the items, if those come from calls."""
        source, *start = arguments(loop.iter)
        if not _is_lazy(source):
            return [loop]
        item, count = self._namer.fresh("item"), self._namer.fresh("count", "position")
        top = code("TO = COUNT, ITEM\nCOUNT += 1", loop, TO=loop.target, COUNT=count, ITEM=item)
        first = assign(count, start[0] if start else ast.Constant(0))
        return [*first, replace(loop, target=target(name(item)), iter=source, body=top + loop.body)]

    def _is_relay(self, loop: ast.For | ast.AsyncFor, original: Any) -> bool:
        """Whether the loop comes to the same as `yield from`."""
        if not (isinstance(loop.iter, Recur) and loop.iter.mode == "pull" and self._is_deaf):
            return False
        only = getattr(loop.body[0], "value", None) if len(loop.body) == 1 else None
        if loop.orelse or not isinstance(only, ast.Yield) or not isinstance(loop.target, ast.Name):
            return False
        item = loop.target.id
        if not is_name(only.value, item) or item not in self._function.locals:
            return False
        after = Liveness(self._function, {}).after_each(self._function.body)
        closures = find(self._function.body, *CLOSURES)
        seen = {read.id for closure in closures for read in captured(closure)}
        return item not in seen | after[original]


def _recur(reference: Reference, mode: Mode, call: ast.Call, origin: ast.AST) -> Recur:
    return make(Recur, origin, reference=reference, mode=mode, **dict(ast.iter_fields(call)))


def _is_lazy(node: ast.expr) -> TypeGuard[ast.GeneratorExp]:
    """Whether the node is a generator expression that makes recursive calls as it goes."""
    if not isinstance(node, ast.GeneratorExp):
        return False
    source = node.generators[0].iter
    pulls = getattr(source, "mode", None) == "pull" or _is_lazy(source)
    return pulls or has(inner_parts(node), Recur)

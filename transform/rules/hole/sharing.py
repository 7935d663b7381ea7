"""When a hole may be in a cell that other code knows.

The recursion assigns such holes last and from the inside out, and none of them if a level fails.
The loop assigns them as it goes. That is the same if no level fails, and no deeper level gets at a
cell that waits. What the module shows of either is a reason to refuse; the rest is assumed.
"""

import ast
import builtins
import re
from collections.abc import Set
from itertools import permutations

from ...analysis.functions import Function, Module
from ...analysis.implicit import UNIVERSAL, special_methods
from ...analysis.marks import Recur, Step
from ...analysis.overflows import run_under
from ...analysis.plain import classes_with, stores_plainly
from ...analysis.signatures import match_arguments
from ...model.refusal import Refusal
from ...syntax.blocks import statements
from ...syntax.parts import arguments, assignments
from ...syntax.templates import name
from ...syntax.tree import (
    TRIES,
    WITHS,
    Nodes,
    brief,
    find,
    has,
    is_name,
    last_name,
    remembered,
    same,
    walk,
)
from ...syntax.variables import read, written
from .cells import Place
from .levels import Levels, Store
from .paths import ANY, GIVEN, Route, routes

_MAKERS = ("__init__", "__post_init__")
_EXPECTING = re.compile("suppress|[Rr]aises")
_COMPARISONS = UNIVERSAL | {f"__{each}__" for each in "bool ge getitem gt le len lt".split()}


def owner_classes(levels: Levels, store: Store) -> list[ast.ClassDef]:
    """The classes that an existing cell may have. Refuses unless they only store the field."""
    place, module, checker = store.place, levels.module, levels.checker
    function, known = levels.attempt.function, levels.attempt.facts.types.of(place.value)
    # Where the owner has no annotation of its own, it is most often what the level returns.
    own = checker.given(getattr(place.value, "id", ""))
    hint = checker.besides_none(own or checker.result())
    declared = getattr(hint, "value", hint) if isinstance(hint, ast.Subscript) else hint
    origin = (declared and function.external(declared)) or ""
    is_foreign = "." in origin and origin != "typing.Any"
    kinds = classes_with(module, place.attr) if isinstance(place, ast.Attribute) else []
    if known.definition:
        kinds = [kind for kind in kinds if known.definition in module.scopes.lineage(kind)]
    if isinstance(place, ast.Subscript):
        is_plain = not {"__setitem__", "__missing__"} & set(module.members)
        is_known, spelled = known.within({"dict", "list", "None"}), brief(place.value)
        guess = f"{spelled} is a plain dict{'' if spelled in levels.dicts else ' or list'}"
    else:
        is_plain = bool(kinds) and all(stores_plainly(module, kind, place.attr) for kind in kinds)
        named = own and declared and function.scope.only_binder(declared)
        is_known = bool(known.definition) or named in kinds
        guess = of_class(kinds)
    if not is_plain or (is_foreign and not is_known):
        raise Refusal(f"setting {brief(place)} may run other code", store.step)
    if not is_known:
        levels.assume(guess)
    return kinds


def of_class(kinds: list[ast.ClassDef]) -> str:
    """The assumption that the cells are the module's own."""
    names = " or ".join(kind.name for kind in kinds)
    return f"each cell is {'an' if names.startswith(tuple('AEIO')) else 'a'} {names}"


def fields(levels: Levels) -> set[str]:
    """The fields that are assigned after a call. `[]` is any item."""
    return {getattr(store.place, "attr", "[]") for store in levels.stores}


def stray_effects(levels: Levels) -> list[ast.AST]:
    """What in the descent may do more than read cells and set fields."""
    body = [*map(levels.quiet, levels.descent.body)]
    effects, raised = levels.attempt.facts.effects, {each.exc for each in find(body, ast.Raise)}
    stores = [each for each in find(body, ast.Attribute, ast.Subscript) if _is_set(each)]
    others = [each for each in find(body, ast.expr) if each not in raised and each not in stores]
    acting = [
        each for each in others if not isinstance(each, Recur) and effects.first(each) is each
    ]
    return [*find(body, *TRIES, *WITHS), *acting]


def unseen_calls(levels: Levels) -> tuple[list[ast.expr], bool]:
    """What the descent calls that is out of sight, and whether the rest sets a hole's field.

    Refuses code that may set one in a cell above the current one.
    """
    unseen, relinks, seen = [], False, set[Function]()
    todo = [(levels.attempt.function, each, each) for each in stray_effects(levels)]
    for caller, call, origin in todo:
        refusal = Refusal(f"{brief(origin)} may change the links that lead to it", origin)
        if not isinstance(call, ast.Call) or caller.external(call.func) in ("setattr", "delattr"):
            raise refusal
        callees = _callees(caller, call.func)
        if not callees and not _is_harmless(caller, call.func):
            unseen.append(vars(origin)["func"])
        for callee in callees:
            own = callee.receiver if callee.node.name in _MAKERS else None
            stores = [p for p in sets_field(levels, callee.body) if not is_name(p.value, own or "")]
            if stores:
                relinks = True
                cells = [(callee, store.value) for store in stores]
                cells += [(caller, value) for value in arguments(call)]
                if caller not in (callee, levels.attempt.function):
                    raise refusal
                if not all(_is_below(levels, home, cell, set()) for home, cell in cells):
                    raise refusal
            calls = [] if callee in seen else find(callee.body, ast.Call)
            todo += [(callee, each, origin) for each in calls]
            seen.add(callee)
    return unseen, relinks


def _is_below(levels: Levels, function: Function, node: ast.expr, seen: set[str]) -> bool:
    """Whether the value comes from the function's arguments by way of the holes' fields alone."""
    places: list[Place] = find(node, ast.Attribute, ast.Subscript)
    called = {call.func for call in find(node, ast.Call)}
    if any(getattr(p, "attr", "[]") not in fields(levels) for p in places if p not in called):
        return False
    owners = {vars(func)["value"] for func in called if isinstance(func, ast.Attribute)}
    names = {each.id for each in find(node, ast.Name) if each not in called | owners} - seen
    values = [
        value
        for statement in walk(function.body)
        for target, value in assignments(statement)
        if names & written(target)
    ]
    is_own = names <= function.locals - {function.receiver}
    return is_own and all(_is_below(levels, function, each, seen | names) for each in values)


def _callees(caller: Function, func: ast.expr) -> list[Function]:
    """The module's functions that a call may run."""
    methods = caller.module.methods
    if isinstance(func, ast.Attribute):
        return methods.get(func.attr, [])
    kind = caller.scope.only_binder(func)
    if isinstance(kind, ast.ClassDef):
        lineage = caller.module.scopes.lineage(kind)
        return [each for name in _MAKERS for each in methods.get(name, []) if each.owner in lineage]
    return caller.module.functions_named(func, caller.scope)


def _is_harmless(caller: Function, func: ast.expr) -> bool:
    """Whether it is a builtin, or a class of the module that has no code to run."""
    is_class = isinstance(caller.scope.only_binder(func), ast.ClassDef)
    return is_class or hasattr(builtins, caller.external(func) or "")


def _is_set(place: ast.AST) -> bool:
    return isinstance(vars(place)["ctx"], ast.Store)


def sets_field(levels: Levels, nodes: Nodes) -> list[ast.Attribute | ast.Subscript]:
    """Where the code assigns or deletes a field that is also assigned after a call."""
    places: list[ast.Attribute | ast.Subscript] = find(nodes, ast.Attribute, ast.Subscript)
    stores = [place for place in places if not isinstance(place.ctx, ast.Load)]
    return [place for place in stores if getattr(place, "attr", "[]") in fields(levels)]


def _behind(levels: Levels, node: ast.AST) -> list[ast.AST]:
    """All the code of the properties, methods and helpers that a name may lead to."""
    module, own = levels.module, levels.attempt.function.node.name
    todo, seen, found = [(node, levels.attempt.function.scope)], set[ast.AST](), list[ast.AST]()
    for each, scope in todo:
        members = module.members.get(getattr(each, "attr", ""), [])
        named = [(value, module.scopes.of[owner]) for owner, value in members]
        named += [(helper.node, helper.outer) for helper in module.functions_named(each, scope)]
        for code, home in named:
            if code not in seen and getattr(code, "name", "") != own:
                seen.add(code)
                inside = list(walk(getattr(code, "body", code), nested=True))
                found += inside
                todo += [(part, module.scopes.of.get(code, home)) for part in inside]
    return found


def require_blind(levels: Levels, nodes: Nodes, fails: bool = False) -> None:
    """Refuse a property or a helper that reads the links, or with `fails` one that may raise."""
    changed = fields(levels)
    for node in find(nodes, ast.Attribute, ast.Name):
        for part in _behind(levels, node):
            field = "[]" if isinstance(part, ast.Subscript) else getattr(part, "attr", "")
            if field in changed:
                raise Refusal(f"{brief(node)} may read a link that is not set yet", node)
            if fails and isinstance(part, ast.Raise | ast.Assert):
                raise Refusal(f"{brief(node)} may fail after the loop has set a link", node)


def require_no_way_back(levels: Levels) -> None:
    """Refuse a level that gets at a hole's field by way of another, as in `cell.prev.next`."""
    changed = fields(levels)
    owners = [store.place.value for store in levels.stores]
    for statement, ways in levels.paths.before.items():
        own = statement.test if isinstance(statement, ast.If) else statement
        for place in find(own, ast.Attribute):
            if place.attr not in changed or any(same(place.value, owner) for owner in owners):
                continue
            for route in {route for way in ways for route in routes(place.value, way)} - {ANY}:
                if not _is_local(levels, route) or set(route[1:]) - changed:
                    raise Refusal(f"{brief(place)} may be a hole of an outer level", place)


def require_unshared(levels: Levels) -> None:
    """Refuse unless existing cells may be linked as the loop passes them."""
    attempt = levels.attempt
    shared = [store for store in levels.stores if not store.cells]
    where = brief(shared[0].place)
    if attempt.depth:
        raise Refusal(f"the depth limit may stop the loop after it has set {where}", shared[0].step)
    for step in levels.descent.steps:
        is_own = step.call.reference.through == "self" and not levels.others
        if step.foreign and not (is_own and attempt.function.receiver in attempt.facts.fixed):
            raise Refusal(f"an override may fail after the loop has set {where}", step)
    guard = attempt.facts.effects.raises(levels.descent.body)
    if stray := next(iter(stray_effects(levels)), guard) or _failing_operator(levels):
        raise Refusal(f"{brief(stray)} may fail after the loop has set {where}", stray)
    if handler := _handled(levels.module.original).get(attempt.function.node.lineno):
        raise Refusal(f"a caller goes on after an error, and would find {where} set", handler)
    require_blind(levels, _all_work(levels), fails=True)
    require_no_way_back(levels)
    for store in shared:
        owner_classes(levels, store)
        require_left_behind(levels, store)
    ways = [(store, way) for store in shared for way in levels.paths.before[store.statement]]
    roots = {route[0] for store, way in ways for route in routes(store.place.value, way) if route}
    _require_no_new_cycle(levels)
    for step in levels.descent.steps:
        _require_untouched(levels, step, roots)
    _require_distinct_arguments(levels, roots)
    levels.assume("no cell is met twice")
    levels.assume("nothing raises")


def _all_work(levels: Levels) -> list[ast.AST]:
    moved = [node for context in levels.contexts.values() for node, _ in context.moved]
    return [*levels.descent.body, *moved]


@remembered
def _handled(module: Module) -> dict[int, ast.AST]:
    """By their lines, the functions whose errors the module expects, each with a handler."""
    places: list[tuple[ast.AST, list[ast.AST]]] = []
    for node in module.scopes.parents:
        if isinstance(node, TRIES) and node.handlers:
            places.append((node.handlers[0], [*node.body]))
        elif isinstance(node, WITHS) and _EXPECTING.search(ast.unparse(node.items[0])):
            places.append((node, [*node.body]))
    return {function.node.lineno: at for function, at in run_under(module, places).items()}


def _failing_operator(levels: Levels) -> ast.AST | None:
    """A `raise` in a special method that an operation on a cell or its value may run."""
    scopes, nodes = levels.module.scopes, walk(_all_work(levels))
    names = {name for node in nodes for _, name in special_methods(scopes, node, scopes.top)}
    methods = (m for n in sorted(names | _COMPARISONS) for m in levels.module.methods.get(n, []))
    return next((s for method in methods for s in find(method.body, ast.Raise, ast.Assert)), None)


def require_left_behind(levels: Levels, store: Store, ignored: Set[Route] = frozenset()) -> None:
    """Refuse if the call is given the cell that waits, or one that leads to it."""
    for way in levels.paths.before[store.statement]:
        if isinstance(way.get(getattr(store.place.value, "id", "")), ast.expr):
            continue
        given = routes(name(GIVEN), way) - ignored
        for owner in routes(store.place.value, way):
            if not _is_local(levels, owner) or any(_leads_to(route, owner) for route in given):
                raise Refusal(f"the deeper levels may see {brief(store.place)}", store.step)


def _require_no_new_cycle(levels: Levels) -> None:
    """Refuse a descent that links cells itself, after which it may meet one twice."""
    for statement in statements(levels.descent.body):
        for place, value in assignments(statement):
            if sets_field(levels, place) and read(value) & levels.attempt.facts.locals:
                raise Refusal(f"{brief(place)} may lead back to a cell that waits", statement)


def _require_untouched(levels: Levels, step: Step, roots: set[str]) -> None:
    """Refuse work after the call that may read what the deeper levels assign."""
    changed, context = fields(levels), levels.contexts[step]
    ways = [w for s in [step, *statements(context.block)] for w in levels.paths.before.get(s, [])]
    for node, kept in context.moved:
        is_kept = kept and isinstance(node, ast.Name | ast.Attribute)
        parts = [node, *(item.slice for item in find(node, ast.Subscript))]
        for way in ways:
            given = routes(name(GIVEN), way) if GIVEN in way else frozenset()
            for route in {route for part in parts for route in routes(part, way)}:
                if is_kept:
                    owners = [route[:i] for i, part in enumerate(route) if i and part in changed]
                    is_seen = any(_leads_to(start, owner) for start in given for owner in owners)
                else:
                    is_cell = not route or route[0] in roots
                    is_seen = is_cell and bool(not route[1:] or changed & set(route[1:]))
                if is_seen:
                    raise Refusal(f"the deeper levels may change {brief(node)}", step)


def _require_distinct_arguments(levels: Levels, roots: set[str]) -> None:
    """Refuse if the module passes a cell for one parameter, and it or a later one for another."""
    function, links = levels.attempt.function, fields(levels)

    def start(node: ast.expr) -> str:
        while isinstance(node, ast.Attribute) and node.attr in links:
            node = node.value
        return ast.unparse(node)

    for call in levels.module.scopes.parents:
        if not isinstance(call, ast.Call) or last_name(call.func) != function.node.name:
            continue
        is_bound = function.receiver and isinstance(call.func, ast.Attribute)
        given = [vars(call.func)["value"], *call.args] if is_bound else call.args
        pairs = match_arguments(function, given, call.keywords) or []
        cells = [(p, ast.unparse(value), start(value)) for p, value in pairs if _is_place(value)]
        for (p, one, first), (q, other, second) in permutations(cells, 2):
            if {p, q} & roots and first == second and f"{other}.".startswith(f"{one}."):
                raise Refusal(f"{brief(call)} passes the same cells twice", call)


def _is_place(node: ast.expr) -> bool:
    return isinstance(node, ast.Name | ast.Attribute | ast.Subscript) and not has(node, ast.Call)


def _leads_to(start: Route, end: Route) -> bool:
    return end[: len(start)] == start


def _is_local(levels: Levels, route: Route) -> bool:
    return bool(route) and route[0].removeprefix("new ") in levels.attempt.facts.locals

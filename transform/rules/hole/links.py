"""The last cell of a result, the slot in it that waits, and the dummy that is the first."""

import ast
from dataclasses import dataclass

from ...analysis.plain import constructor, is_abstract
from ...loops.hints import Hint
from ...model.refusal import Refusal
from ...syntax.templates import assign, code, expr, name
from ...syntax.tree import Block, all_same, find, is_literal, replace
from .cells import Place, Slot, place_in, slot_of
from .levels import Levels, Store
from .sharing import owner_classes


class Link:
    """A variable for the cell, and one for the slot if that is not always the same."""

    def __init__(self, levels: Levels, stores: list[Store], result: Hint, *wishes: str) -> None:
        if len({type(store.place) for store in stores}) > 1:
            raise Refusal("the result goes now into a field and now into an item", stores[0].step)
        self._namer, checker = levels.attempt.namer, levels.checker
        self.last = self._namer.fresh(*wishes)
        slots = [slot_of(store.place) for store in stores]
        is_known = isinstance(slots[0], str) or is_literal(slots[0])
        any_key = checker.first_key(checker.besides_none(result)) or ast.Constant(None)
        #: The slot to begin with.
        self.first: Slot = slots[0] if is_known else any_key
        self.is_field = isinstance(self.first, str)
        is_fixed = is_known and all_same(slots)
        self.slot = None if is_fixed else self._namer.fresh("side" if self.is_field else "slot")

    def start(self) -> Block:
        """Give the slot's variable its first value."""
        return assign(self.slot, _as_value(self.first)) if self.slot else []

    def first_in(self, cell: str) -> Place:
        """The first slot of a variable's cell."""
        return place_in(name(cell), self.first)

    def fill(self, value: ast.expr | str, origin: ast.AST | None = None) -> Block:
        """Put the value where the last cell waits for one."""
        if not self.slot:
            return assign(self.first_in(self.last), value, origin)
        template = "SET(LAST, SLOT, VALUE)" if self.is_field else "LAST[SLOT] = VALUE"
        setter = self._namer.builtin("setattr")
        return code(template, origin, SET=setter, LAST=self.last, SLOT=self.slot, VALUE=value)

    def waiting_at(self, place: Place) -> list[tuple[str, ast.expr]]:
        """The variables' values for a hole at `place`."""
        slot = [(self.slot, _as_value(slot_of(place)))] if self.slot else []
        return [(self.last, place.value), *slot]


def _as_value(slot: Slot) -> ast.expr:
    return ast.Constant(slot) if isinstance(slot, str) else slot


@dataclass(frozen=True)
class Dummy:
    """A cell that stands before the first, so that the first level is like any other."""

    value: ast.expr
    #: Whether its slot holds None, and whether it has values that are made up to pass a checker.
    is_empty: bool
    is_made_up: bool = False
    #: Its type, if a checker cannot infer that.
    kind: Hint = None

    def start(self, variable: str, link: Link) -> Block:
        """Make it, as the last cell."""
        template = "DUMMY: KIND = VALUE\nLAST = DUMMY" if self.kind else "DUMMY = LAST = VALUE"
        holes = {"DUMMY": variable, "LAST": link.last}
        return inferred(code(template, VALUE=self.value, KIND=self.kind or "", **holes))


def inferred(block: Block) -> Block:
    """Mark assignments that show a checker their variables' types, which are to get no wider."""
    return [replace(statement, is_inferred=True) for statement in block]


def dummy_for(levels: Levels, stores: list[Store], link: Link, result: Hint) -> Dummy:
    """A dummy that is like the owners of these holes."""
    checker = levels.checker
    declared = checker.besides_none(result) if checker.is_on else None
    if isinstance(link.first, str):
        made = [[cell.kind for cell in store.cells if cell.kind] for store in stores]
        pairs = zip(stores, made, strict=True)
        kind, *others = [k for store, kinds in pairs for k in kinds or owner_classes(levels, store)]
        is_generic = any(isinstance(base, ast.Subscript) for base in kind.bases)
        is_generic |= bool(getattr(kind, "type_params", None))
        is_mixed = any(kind not in levels.module.scopes.lineage(other) for other in others)
        is_typed = not (is_mixed and any(made)) and bool(declared or not is_generic)
        dummy = _instance(levels, kind, link.first, declared if is_generic or is_mixed else None)
    else:
        lengths = {len(getattr(store.place.value, "elts", ())) for store in stores}
        value = expr("{}" if link.slot else "{KEY: None}", KEY=link.first)
        if not link.slot and min(lengths):
            value = ast.List([ast.Constant(None)] * min(lengths), ast.Load())
        is_alike = isinstance(value, ast.List) == (ast.unparse(declared or value)[:4] == "list")
        is_typed = is_alike and bool(checker.first_key(declared))
        dummy = Dummy(value, not link.slot, kind=declared)
    if checker.is_on and not is_typed:
        raise Refusal("no one type can be given to the last cell", stores[0].step)
    return dummy


def _instance(levels: Levels, kind: ast.ClassDef, field: str, declared: Hint) -> Dummy:
    function, scopes = levels.attempt.function, levels.module.scopes
    # Any call between the two definitions may lead to the function.
    calls = find(vars(scopes.around(kind).node)["body"], ast.Call)
    is_early = any(function.node.lineno < call.lineno < kind.lineno for call in calls)
    is_there = (
        scopes.parents[kind] in scopes.of and not is_early and not is_abstract(levels.module, kind)
    )
    if function.binder(kind.name) is not kind or not is_there:
        raise Refusal(f"the loop may not be able to make a {kind.name}", function.node)
    maker = constructor(levels.module, kind)
    needed = [parameter for parameter in maker.parameters if not parameter.default] if maker else []
    zeros = {p: zero for p in needed if (zero := levels.checker.zero(p.annotation))}
    if not maker or len(zeros) < len(needed):
        base = levels.attempt.namer.builtin("object")
        return Dummy(expr("BASE.__new__(KIND)", BASE=base, KIND=kind.name), False, True, declared)
    keywords = [ast.keyword(p.name, zero) for p, zero in zeros.items() if not p.by_position]
    call = ast.Call(name(kind.name), [zero for p, zero in zeros.items() if p.by_position], keywords)
    is_made_up = any(vars(zero)["value"] is not None for zero in zeros.values())
    return Dummy(call, maker.leaves_none(call, field), is_made_up, declared)

"""A descent with a context for each call, and what is known about the cells that have holes."""

import ast
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...analysis.marks import Step
from ...analysis.signatures import passed
from ...loops.attempt import Attempt
from ...loops.calls import default_value
from ...loops.descent import Descent
from ...model.refusal import Refusal
from ...syntax.blocks import statements
from ...syntax.parts import arguments
from ...syntax.tree import Nodes, brief, find, is_literal, is_none, rebuild, walk
from .cells import Cell, Place, cell_of
from .contexts import Filled, Hole, Reader
from .paths import Paths
from .typed import Checker


@dataclass(frozen=True)
class Store:
    """A field or item that is assigned after a call: a hole, or another."""

    step: Step
    statement: ast.stmt
    place: Place
    #: What may have made its owner. Nothing, if other code may know that.
    cells: list[Cell]


class Levels:
    """All that the rule reads. Refuses unless each inner result is only stored."""

    def __init__(self, attempt: Attempt, descent: Descent) -> None:
        self.attempt, self.descent, self.module = attempt, descent, attempt.function.module
        self.checker = Checker(attempt.function)
        #: The variable for a new cell that needs a name.
        self.new = attempt.namer.fresh("new", "cell")
        readers = {step: Reader(attempt, self.checker, step, self.new) for step in descent.steps}
        self.contexts = {step: reader.context() for step, reader in readers.items()}
        #: Each way in which a level that makes a call may end.
        self.ends = [
            (step, statement)
            for step, context in self.contexts.items()
            for statement in statements(context.block)
            if isinstance(statement, Filled)
        ]
        places = {h: (step, end, h.place) for step, end in self.ends for h in end.holes if h.place}
        if not places:
            raise Refusal("no constructor or field waits for the result", attempt.function.node)
        #: What the function treats as dicts, by their spelling.
        self.dicts = self._dicts([place for _, _, place in places.values()])
        after = {step: context.block for step, context in self.contexts.items()}
        self.paths = Paths(attempt.facts, self._is_new, descent.body, after)
        self.holes = {hole: self._store(*where, hole.cell) for hole, where in places.items()}
        #: The stores that are not of an inner result.
        self.others = [
            self._store(step, statement, place)
            for step, context in self.contexts.items()
            for statement, place in context.stores.items()
        ]
        self.stores = [*self.holes.values(), *self.others]

    def _store(self, step: Step, at: ast.stmt, place: Place, cell: Cell | None = None) -> Store:
        makers = [] if cell else self.paths.made(at, place.value)
        cells = [cell_of(self.attempt.function, maker) or Cell([]) for maker in makers]
        field = getattr(place, "attr", None)
        if not all(field in each.maker.fields if each.maker else not field for each in cells):
            raise Refusal(f"{brief(place)} is not a slot of the new cell", at)
        return Store(step, at, place, [cell] if cell else cells)

    def _dicts(self, places: list[Place]) -> dict[str, ast.expr]:
        """Those whose `get` is called, and which are copied as a dict or have a hole as an item."""
        if "get" in self.module.members:
            return {}
        body = self.attempt.function.body
        calls = find(body, ast.Call)
        copied = [copy for call in calls if (copy := self._copied(call))]
        displays = (zip(d.keys, d.values, strict=True) for d in find(body, ast.Dict))
        spread = [value for pairs in displays for key, value in pairs if not key]
        owners = [place.value for place in places if isinstance(place, ast.Subscript)]
        asked = [vars(c.func)["value"] for c in calls if getattr(c.func, "attr", "") == "get"]
        spelled = set(map(ast.unparse, [*copied, *spread, *owners])) if asked else set()
        return {ast.unparse(each): each for each in asked if ast.unparse(each) in spelled}

    def _copied(self, node: ast.AST) -> ast.expr | None:
        match node:
            case ast.Call(ast.Attribute(owner, "copy"), [], []):
                return owner
            case ast.Call(func, [source], []) if self.attempt.function.external(func) == "dict":
                return source
        return None

    def _is_new(self, node: ast.expr) -> bool:
        """Whether the expression makes a cell, or a new dict or list."""
        function, copied = self.attempt.function, self._copied(node)
        if isinstance(node, ast.Call) and function.external(node.func) in ("dict", "list"):
            return True
        if copied and ast.unparse(copied) in self.dicts:
            return True
        known = copied and self.attempt.facts.types.of(copied)
        return bool(cell_of(function, node) or (known and known.within({"dict", "list"})))

    def quiet(self, node: ast.AST) -> Any:
        """The tree with a tuple for each call that only makes a cell or reads a dict."""
        cell = cell_of(self.attempt.function, node)
        if isinstance(node, ast.Dict) and all(key and is_literal(key) for key in node.keys):
            node = ast.Tuple(node.values, ast.Load())
        elif isinstance(node, ast.Call) and cell and all(slot for slot, _ in cell.parts):
            node = ast.Tuple(arguments(node), ast.Load())
        elif isinstance(node, ast.Call) and self.dicts:
            is_asked = getattr(node.func, "attr", "") == "get"
            source = vars(node.func)["value"] if is_asked else self._copied(node)
            if source and ast.unparse(source) in self.dicts:
                node = ast.Subscript(source, ast.Tuple(arguments(node), ast.Load()), ast.Load())
        return rebuild(node, self.quiet)

    def effect(self, nodes: Nodes) -> ast.AST | None:
        """The first thing in the code that may have an effect. Making a cell has none."""
        roots = [nodes] if isinstance(nodes, ast.AST) else nodes
        return self.attempt.facts.effects.first([self.quiet(root) for root in roots])

    def arguments(self, step: Step) -> dict[str, ast.expr]:
        """The value of each parameter at the next level, if that can be told."""
        function, reference = self.attempt.function, step.call.reference
        if (pairs := passed(step.call)) is None:
            return {}
        values = dict(pairs)
        if reference.through == "object" and function.receiver and not function.is_class_method:
            values[function.receiver] = vars(reference.node)["value"]
        omitted = [parameter for parameter in function.parameters if parameter not in values]
        return values | {each: default_value(function, each, [function]) for each in omitted}

    def holds_none(self, hole: Hole) -> bool:
        """Whether the hole holds None while it waits."""
        store = self.holes[hole]
        if hole.cell or not store.cells:
            return bool(hole.cell) and is_none(hole.placeholder)
        field = getattr(store.place, "attr", "")
        pairs = zip(store.cells, self.paths.made(store.statement, store.place.value), strict=True)
        return field not in self._assigned and all(
            cell.maker and isinstance(call, ast.Call) and cell.maker.leaves_none(call, field)
            for cell, call in pairs
        )

    @cached_property
    def _assigned(self) -> set[str]:
        places = find(self.descent.body, ast.Attribute)
        return {place.attr for place in places if not isinstance(place.ctx, ast.Load)}

    def assume(self, assumption: str) -> None:
        """List an assumption, or refuse if none is allowed."""
        attempt = self.attempt
        if attempt.options.exact:
            raise Refusal(f"the loop would assume that {assumption}", attempt.function.node)
        attempt.assumed += [] if assumption in attempt.assumed else [assumption]


def size(nodes: Nodes) -> int:
    """The number of statements and expressions."""
    return sum(isinstance(node, ast.stmt | ast.expr) for node in walk(nodes))

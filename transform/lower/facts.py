"""The lowered body of a function, and the analyses of it that all rules share."""

import ast
from functools import cached_property

from ..analysis.captures import Captures
from ..analysis.effects import Effects
from ..analysis.functions import Function
from ..analysis.kinds import NOTHING
from ..analysis.lifetimes import check_lifetimes
from ..analysis.liveness import Liveness
from ..analysis.marks import Recur
from ..analysis.signatures import passed
from ..analysis.suspension import may_survive_close
from ..analysis.types import Types
from ..model.options import Options
from ..model.refusal import Refusal
from ..syntax.tree import Block, brief, find, is_name, walk
from ..syntax.variables import binds, written
from .names import Namer
from .statements import Statements


class Facts:
    """Raises `Refusal` if the body, whose calls are `marked`, cannot be lowered."""

    def __init__(self, function: Function, marked: Block, namer: Namer, options: Options) -> None:
        self.function = function
        self.namer = namer
        self._options = options
        self._marked = marked
        self._marked_types = Types(function, marked, options)
        self.body = Statements(function, marked, self._marked_types, namer).block(marked)
        self.captures = Captures(function, self.body)
        self.calls = find(self.body, Recur)
        self.locals = function.locals | (written(self.body) - function.scope.declared)

    @cached_property
    def types(self) -> Types:
        """The types in the lowered body."""
        return Types(self.function, self.body, self._options)

    @cached_property
    def effects(self) -> Effects:
        """The effects in the lowered body."""
        return Effects(self.function, self.types)

    @cached_property
    def fixed(self) -> set[str]:
        """The parameters that have the same value at every level."""
        names = set(self.function.parameters) - written(self.body) - self.captures.shared
        for call in self.calls:
            pairs = dict(passed(call) or []) if call.reference.callee is self.function else {}
            names = {name for name in names if is_name(pairs.get(name), name)}
        return names

    @cached_property
    def varying(self) -> set[str]:
        """The variables that each level has its own value of."""
        return self.locals - self.fixed

    @cached_property
    def order(self) -> dict[str, int]:
        """The variables, numbered in the order in which the function first gives them a value."""
        names = [*self.function.parameters, *filter(None, map(binds, walk(self.body)))]
        return {variable: index for index, variable in enumerate(dict.fromkeys(names))}

    @cached_property
    def aliased(self) -> set[str]:
        """The variables whose object may be an argument's, a result's or another variable's."""
        found = set(self.function.parameters)
        for node in find(self.body, ast.Assign):
            values = getattr(node.value, "elts", [node.value])
            if not all(isinstance(value, ast.BinOp | ast.Constant) for value in values):
                found |= written(node)
        return found

    def presumed_unchanging(self, block: Block) -> frozenset[str]:
        """The presumptions without which an update in the block could be seen from elsewhere."""
        targets = [node.target for node in find(block, ast.AugAssign)]
        shared = [self.types.of(t) for t in targets if getattr(t, "id", "") in self.aliased]
        return NOTHING.given(*shared).presumed

    def as_written(self) -> tuple[Block, Types]:
        """The body before lowering, with its calls marked, and the types in it."""
        return self._marked, self._marked_types

    def first_effect(self) -> ast.AST | None:
        """The first thing in the function, as the user wrote it, that may have an effect."""
        return Effects(self.function, self._marked_types).first(self._marked)

    def liveness(self) -> Liveness:
        """A new liveness analysis for code of this function."""
        return Liveness(self.function, self.captures.helpers)

    @cached_property
    def unassigned(self) -> list[str]:
        """The variables that some path may read before it assigns them."""
        live = self.liveness().entering(self.body)
        return sorted(live & self.locals - set(self.function.parameters))

    def require_own_variables(self, is_tabled: bool = False) -> None:
        """Refuse if one frame, with one set of variables, cannot serve all levels."""
        if self.function.is_cached and not is_tabled:
            raise Refusal("the inner calls must go through its cache", self.function.node).closely()
        for call in self.calls:
            if call.mode == "pull":
                raise Refusal(
                    f"the items of {brief(call)} are worked on as they come", call
                ).closely()
            if call.mode == "hold":
                raise Refusal(f"{brief(call)} is kept, to be run later", call).closely()
        for handler in find(self.body, ast.ExceptHandler):
            # Leaving the handler deletes its variable, which by then is the next level's.
            callees = {call.reference.callee for call in find(handler.body, Recur)}
            binders = [b for f in callees for b in f.scope.bindings.get(handler.name or "", [])]
            if not all(isinstance(binder, ast.ExceptHandler) for binder in binders):
                raise Refusal(f"the end of the handler deletes {handler.name}", handler).closely()
        if statement := may_survive_close(self.function):
            raise Refusal("a level may go on after it is closed", statement).closely()
        for name, closure in sorted(self.captures.escaping.items()):
            if name in self.varying:
                raise Refusal(
                    f"{name} is captured, and each level needs its own", closure
                ).closely()
        check_lifetimes(self.function, frozenset(self.varying))

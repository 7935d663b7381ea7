"""A recursive function as the rules see it."""

import ast
from collections.abc import Set
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

from ..analysis.captures import Captures
from ..analysis.detours import Detour, detours
from ..analysis.effects import Effects
from ..analysis.functions import Function
from ..analysis.kinds import NOTHING, Type
from ..analysis.lifetimes import check_lifetimes
from ..analysis.liveness import Liveness
from ..analysis.marks import Recur
from ..analysis.references import Reference
from ..analysis.signatures import passed
from ..analysis.suspension import may_survive_close
from ..analysis.types import Types
from ..lower.calls import mark
from ..lower.names import Namer
from ..lower.statements import Statements
from ..model.options import Options
from ..model.refusal import Refusal
from ..syntax.tree import DEFINITIONS, Block, brief, find, has, is_name, walk
from ..syntax.variables import binds, written


class Facts:
    """The lowered body of a function, and the analyses of it that all rules share."""

    def __init__(self, function: Function, marked: Block, namer: Namer, options: Options) -> None:
        self.function = function
        self.namer = namer
        self._options = options
        self._marked = marked
        self._marked_types = Types(function, marked, options)
        self.body = Statements(function, marked, self._marked_types, namer).block(marked)
        self.captures = Captures(function, self.body)
        self.calls = find(self.body, Recur)
        scope = function.scope
        self.locals = function.locals | (written(self.body) - scope.globals - scope.nonlocals)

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

    def require_own_variables(self) -> None:
        """Refuse if one frame, with one set of variables, cannot serve all levels."""
        if self.function.is_cached:
            raise Refusal("the inner calls must go through its cache", self.function.node)
        for call in self.calls:
            if call.mode == "pull":
                raise Refusal(f"the items of {brief(call)} are worked on as they come", call)
            if call.mode == "hold":
                raise Refusal(f"{brief(call)} is kept, to be run later", call)
        for handler in find(self.body, ast.ExceptHandler):
            # Leaving the handler deletes its variable, which by then is the next level's.
            callees = {call.reference.callee for call in find(handler.body, Recur)}
            binders = [b for f in callees for b in f.scope.bindings.get(handler.name or "", [])]
            if not all(isinstance(binder, ast.ExceptHandler) for binder in binders):
                raise Refusal(f"the end of the handler deletes {handler.name}", handler)
        if statement := may_survive_close(self.function):
            raise Refusal("a level may go on after it is closed", statement)
        for name, closure in sorted(self.captures.escaping.items()):
            if name in self.varying:
                raise Refusal(f"{name} is captured, and each level needs its own", closure)
        check_lifetimes(self.function, frozenset(self.varying))


class Subject:
    """One function, the references that make it recursive, and one rule's attempt on it.

    In a mutual recursion, `references` holds those of the whole group.
    """

    def __init__(self, function: Function, references: list[Reference], options: Options) -> None:
        self.function = function
        self.references = references
        self.options = options
        self.members = sorted({r.caller for r in references}, key=lambda f: f.node.lineno)
        #: Whether the other members are being rewritten too, and so can share generated code.
        self.is_with_group = False
        #: Where a rule keeps what it has worked out for the whole group, by the rule's name.
        self.common: dict[str, Any] = {}
        #: False while that second loop is being written.
        self.may_test = True
        self._facts: list[Facts] = []
        self._begin()

    def _begin(self) -> None:
        self._namer: Namer | None = None
        #: Statements that must run once, before the loop.
        self.prologue: Block = []
        #: The parameters that the rewrite takes to be ints, and anything else that it assumes.
        self.presumed: set[str] = set()
        self.assumptions: list[str] = []
        #: Those of them that must really be ints. The output tests them, and has a second loop.
        self.tested: set[str] = set()
        #: Definitions to put beside the function, and the functions whose code it now contains.
        self.siblings: Block = []
        self.sources = [self.function]
        #: Whether the rule has taken the body into an inner function.
        self.is_wrapper = False
        #: Whether that function stands beside another member.
        self.is_moved = False
        self._depth: str | None = None
        #: The data that the rule made its loop from, which `explain` makes its steps from.
        self.working: object = None
        #: The variable for return values, if the rule has chosen one.
        self.result: str | None = None
        #: The space that the rewrite takes, where that is not what its rule usually does.
        self.space: Literal["constant", "heap"] | None = None

    def attempt(self) -> "Subject":
        """The same subject with nothing generated yet."""
        other = copy(self)
        other._begin()
        return other

    def fork(self) -> "Subject":
        """The same attempt, with names that can be handed out and then forgotten."""
        other = copy(self)
        other._namer = self.namer.fork()
        return other

    @property
    def facts(self) -> Facts:
        """The lowered body and its analyses. Raises `Refusal` if it cannot be lowered."""
        if not self._facts:
            namer = self._namer or Namer(*self.members)
            marked = mark(self.function, self.references, namer)
            self._facts.append(Facts(self.function, marked, namer, self.options))
        return self._facts[0]

    def as_member(self, function: Function) -> "Subject":
        """A function of the group, as a subject that shares this attempt's names and prologue."""
        other = copy(self)
        other._namer, other._depth = self.namer, self.depth
        if function is not self.function:
            other.function, other._facts = function, []
        return other

    @property
    def detours(self) -> list[Detour]:
        """The ways back into the group that no loop takes over."""
        if "detours" not in self.common:
            self.common["detours"] = detours(self.references)
        found: list[Detour] = self.common["detours"]
        return found

    @property
    def outer_members(self) -> list[Function]:
        """The members that are not defined inside another."""
        scopes = {member.scope for member in self.members}
        return [member for member in self.members if member.outer not in scopes]

    @property
    def can_share(self) -> bool:
        """Whether generated functions can stand beside the members and serve them all."""
        # A protocol would demand the generated methods of all that claim to follow it.
        bases = getattr(self.members[0].owner, "bases", [])
        is_protocol = any("Protocol" in ast.unparse(base) for base in bases)
        return self.is_with_group and len(self.outer_members) > 1 and not is_protocol

    @property
    def hosts_common_code(self) -> bool:
        """Whether what the group shares goes after this member, as the first that is defined."""
        parents = self.function.module.scopes.parents

        def block_of(member: Function) -> Block:
            own = vars(parents[member.node]).values()
            return next(block for block in own if isinstance(block, list) and member.node in block)

        for member in self.outer_members:
            is_sure = parents[member.node] is member.outer.node
            if is_sure or self.function.node in block_of(member):
                return member is self.function
        return False

    def settled(self) -> "Subject | None":
        """The subject with its calls on `self` taken to reach it, if one look can settle that."""
        function, references = self.function, self.references
        alike = len({ast.unparse(reference.node) for reference in references}) == 1
        if not alike or self.members != [function] or references[0].through != "self":
            return None
        facts = self.facts
        steady = function.receiver in facts.fixed or not function.receiver
        if not steady or not facts.effects.is_pure(facts.body) or function.is_lazy:
            return None
        if has(function.body, *DEFINITIONS):
            return None
        return Subject(function, [replace(r, settled=True) for r in references], self.options)

    def with_body(self, body: Block) -> None:
        """Go on with another lowered body in place of the function's own."""
        self._facts = [Facts(self.function, body, self.namer, self.options)]

    def use_names(self, namer: Namer) -> None:
        """Take fresh names from `namer`, for a rule that does its own lowering."""
        self._namer = namer

    @property
    def depth(self) -> str | None:
        """The variable that counts levels, if the user has set a limit."""
        if self._depth is None and self.options.max_depth:
            # As a parameter of a frame, it must not take a keyword that is meant for `**kwargs`.
            is_open = any(member.node.args.kwarg for member in self.members)
            self._depth = self.namer.fresh(*(["_loop_depth"] if is_open else ["depth", "level"]))
        return self._depth

    @property
    def namer(self) -> Namer:
        """The source of this attempt's fresh names."""
        if self._namer is None:
            self._namer = self.facts.namer.fork()
        return self._namer

    def rely_on(self, node: ast.AST) -> Type:
        """The type of an expression, noting any presumption that it rests on."""
        known = self.facts.types.of(node)
        self.presumed |= known.presumed
        self.require_ints(known.presumed & self.facts.types.doubtful)
        return known

    def can_test(self, names: Set[str]) -> bool:
        """Whether `require_ints` would agree."""
        return self.may_test or not names

    def require_ints(self, names: Set[str]) -> None:
        """Note presumptions that would cost more than rounding if they were wrong."""
        if not self.can_test(names):
            raise Refusal(f"{min(names)} may not be an int", self.function.node)
        self.presumed |= names
        self.tested |= names

    def is_sure(self, known: Type | None) -> bool:
        """Whether a type rests on no presumption, or only on those that the output tests."""
        return known is not None and known.presumed <= self.tested

    def certain(self, node: ast.AST) -> Type | None:
        """The type of an expression, if it needs no presumption beyond those already made."""
        if len(self.members) > 1 or self.is_wrapper:
            return None
        known = self.facts.types.of(node)
        return known if known.kinds and known.presumed <= self.presumed else None

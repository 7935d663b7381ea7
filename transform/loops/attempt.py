"""What a rule keeps track of while it writes one loop: names, and what it takes for granted."""

import ast
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import cached_property

from ..analysis.functions import Function
from ..analysis.kinds import Type
from ..lower.calls import mark
from ..lower.facts import Facts
from ..lower.names import Namer
from ..lower.subject import Subject
from ..model.derivation import Law
from ..model.refusal import Refusal
from ..syntax.tree import Block

_NOTES = ("presumed", "tested", "assumed", "lemmas", "retries")


class Attempt:
    """One try at one function. It belongs to the rule that makes it, and nothing else reads it.

    A rule that lowers the bodies itself brings its own `namer`, and gets no types. Unless it
    `may_test`, the attempt is at the second loop, for numbers that have turned out not to be ints.
    """

    def __init__(
        self,
        subject: Subject,
        function: Function,
        namer: Namer | None = None,
        may_test: bool = True,
    ) -> None:
        self.subject, self.function, self.may_test = subject, function, may_test
        self.options = subject.options if may_test else replace(subject.options, fast=False)
        self._is_lowered = not namer
        self.namer = namer or self.facts.namer.fork()
        #: Statements that must run once, before the loop.
        self.prologue: Block = []
        #: The parameters that are taken to be ints, and those of them that the output must test.
        self.presumed: set[str] = set()
        self.tested: set[str] = set()
        #: Anything else that is assumed, in words.
        self.assumed: list[str] = []
        #: The errors on which the loop gives up, so that a stack does the work again, and why.
        self.retries: dict[str, str] = {}
        #: Each gives a law that the derivation states first, since all its steps may rest on it.
        self.lemmas: list[Callable[[], Law]] = []

    @cached_property
    def facts(self) -> Facts:
        """The lowered body and its analyses."""
        return self.subject.facts(self.function)

    @cached_property
    def depth(self) -> str | None:
        """The variable that counts levels, if the user has set a limit."""
        if not self.options.max_depth:
            return None
        # As a parameter of a frame, it must not take a keyword that is meant for `**kwargs`.
        is_open = any(member.node.args.kwarg for member in self.subject.members)
        return self.namer.fresh(*(["_loop_depth"] if is_open else ["depth", "level"]))

    def fork(self) -> "Attempt":
        """The same attempt, with names that can be handed out and then forgotten."""
        other = copy(self)
        other.namer = self.namer.fork()
        return other

    def at(self, function: Function) -> "Attempt":
        """The same attempt, turned to another member whose code goes into the same loop."""
        other = copy(self)
        other.depth = self.depth
        other.function = function
        if self._is_lowered and function is not self.function:
            marked = mark(function, self.subject.references, self.namer)
            other.facts = Facts(function, marked, self.namer, self.options)
        return other

    def with_body(self, body: Block) -> "Attempt":
        """The same attempt, with another lowered body in place of the function's own."""
        other = self.at(self.function)
        other.facts = Facts(self.function, body, self.namer, self.options)
        return other

    def rely_on(self, node: ast.AST) -> Type:
        """The type of an expression, noting any presumption that it rests on."""
        known = self.facts.types.of(node)
        self.presumed |= known.presumed
        self.rely_on_ring(known)
        self.require_ints(known.presumed & self.facts.types.doubtful)
        return known

    def rely_on_ring(self, known: Type) -> None:
        """List the declaration, if the type is a declared ring."""
        if known.ring and known.ring.declared.assumption not in self.assumed:
            self.assumed.append(known.ring.declared.assumption)

    def can_test(self, names: Set[str]) -> bool:
        """Whether `require_ints` would agree."""
        return self.may_test or not names

    def require_ints(self, names: Set[str]) -> None:
        """Note presumptions that would cost more than rounding if they were wrong."""
        if not self.can_test(names):
            raise Refusal(f"{min(names)} may not be an int", self.function.node)
        self.presumed |= names
        self.tested |= names

    @contextmanager
    def tentatively(self, keep: bool = False) -> Iterator[None]:
        """Forget what is presumed inside, unless that ends well and is to be kept."""
        presumed, tested, is_kept = set(self.presumed), set(self.tested), False
        try:
            yield
            is_kept = keep
        finally:
            if not is_kept:
                self.presumed &= presumed
                self.tested &= tested

    @contextmanager
    def undone_on_refusal(self) -> Iterator[None]:
        """If the code inside refuses, forget all that it has noted, and the names that it took."""
        namer, notes = self.namer.fork(), {name: copy(vars(self)[name]) for name in _NOTES}
        try:
            yield
        except Refusal:
            vars(self.namer).update(vars(namer))
            vars(self).update(notes)
            raise

    def retry_on(self, error: str, why: str) -> None:
        """Have a stack start again if the loop, which has no side effect, raises this error."""
        if not self.may_test:
            raise Refusal("the second loop cannot have a third behind it", self.function.node)
        self.retries[error] = why

    @property
    def retry(self) -> tuple[str, str]:
        """An error that covers all of `retries`, and the reasons."""
        error, *others = self.retries
        return "Exception" if others else error, " ".join(self.retries.values())

    def is_sure(self, known: Type | None) -> bool:
        """Whether a type rests on no presumption, or only on those that the output tests."""
        return known is not None and known.presumed <= self.tested

    def certain(self, node: ast.AST) -> Type | None:
        """The type of an expression, if it needs no presumption beyond those already made."""
        if self.subject.members[1:] or not self._is_lowered:
            return None
        known = self.facts.types.of(node)
        return known if known.kinds and known.presumed <= self.presumed else None

"""Work out the plans for a function's arguments. Unannotated code may allow several."""

import itertools
from collections.abc import Iterator, Sequence
from inspect import Parameter
from typing import Any

from hypothesis import strategies as st

from ..annotations import is_spread
from ..process.child import JobError
from ..process.limits import recursion_limit
from ..values.recipes import Call
from ..values.snapshot import is_users_class
from ..variants import Variant
from . import examples, hints, objects
from .clues import Clue
from .guessing import Guesser, Leaning
from .shapes import Drawn, Either, Many, Shape
from .slots import Plan, Present, Slot
from .usage import Usage

_LEANINGS = (
    (),
    ("float",),
    ("str",),
    ("tokens",),
    ("list", "int"),
    ("dict", "str"),
    ("list", "str"),
)
_MOST_PLANS = 16


class Inputs:
    """Where the inputs of a comparison come from."""

    def __init__(
        self,
        variants: list[Variant],
        strict: bool,
        given: Call | None = None,
        facts: dict[tuple[str, str], str] | None = None,
        calls: Sequence[Call] = (),
        is_exact: bool = False,
        may_share: bool = True,
    ) -> None:
        """The first variant is the original. `given` has the user's strategies.

        If the arithmetic `is_exact`, as a declared law says, a float is never merely guessed.
        """
        self.is_exact = is_exact
        #: Whether an object may occur twice, as where an argument is a part of another.
        self.may_share = may_share
        #: Whether one list or dict may occur twice inside an argument. Only `id` would tell.
        self.may_repeat = may_share and any("id" in variant.reach.names for variant in variants)
        self._original = variants[0]
        #: The variants that say what the inputs are like. A rewrite has nothing to add.
        self._studied = variants[:1] if strict else variants
        self._signatures = [variant.signature for variant in self._studied if variant.signature]
        self._strict = strict
        self._leanings: dict[Plan, Leaning] = {}
        self.is_given = given is not None
        self._parameters = self._choose_parameters(given)
        self._given = self._assign(given or Call())
        #: The user's strategies are drawn together, since they may share values.
        rows = st.tuples(*self._given.values())
        self.rows = Drawn(rows.map(lambda row: dict(zip(self._given, row, strict=True))))
        with self._original.world.entered(), recursion_limit(10_000):
            self.vocabulary = examples.vocabulary(variants)
            written = [] if given else [c for v in self._studied for c in examples.written_calls(v)]
            #: Calls to try before any are generated.
            self.examples = [call for call in (*calls, *written) if self._bind(call) is not None]
            self._usage = Usage(self._classes(), facts or {})
            self._clues = self._study()
            self.plans = list(self._plans())

    @property
    def is_all_given(self) -> bool:
        """Whether the user's strategies leave nothing to generate."""
        required = [slot.parameter.name for slot in self.plans[0].slots if not slot.is_optional]
        return self.is_given and all(name in self._given for name in required)

    def remedies(self, hint: str) -> str:
        """What the user has not yet tried for better inputs. `hint` is how strategies are given."""
        if not self._parameters:
            return "it has no parameters, so check a function that sets up what it reads"
        if self.is_all_given:
            return f"give other {hint}"
        own = self._parameters[bool(self._original.owner) :]
        free = [p for p in own if p.name not in self._given]
        bare = [p.name for p in free if p.annotation is p.empty and not self._usage.assumed(p.name)]
        ways = []
        if bare:
            is_all = len(bare) == len(own)
            ways.append(f"annotate {'its parameters' if is_all else ' and '.join(bare)}")
        if self.is_given:  # so doctests are not read
            return " or ".join([*ways, f"give other {hint}"])
        has_doctest = ">>>" in (getattr(self._original.written, "__doc__", None) or "")
        if not has_doctest:
            ways.append("add a doctest")
        elif self.examples:
            ways.append("extend its doctest")
        choices = ", ".join([*ways, "or "]) if len(ways) > 1 else "".join(f"{w} or " for w in ways)
        unusable = "its doctest gave no usable call, so " * (has_doctest and not self.examples)
        return f"{unusable}{choices}give {hint}"

    def draw(self, seed: int, count: int) -> None:
        """Draw so many rows from the user's strategies, and seed those of library types."""
        for shape in (shape for plan in self.plans for shape in plan.required.below):
            if isinstance(shape, Drawn):
                shape.seed = seed
        self.rows.seed, self.rows.count = seed, count
        with self._original.world.entered():
            self.rows.values = self.rows.batch.draw() if self._given else [{}]

    def neighbours(self, plan: Plan) -> Iterator[Plan]:
        """The plans in which one guessed value may be of another type, or must be."""
        leaning = self._leanings[plan]
        wholes = [clue.root for clue in self._clues.values() if clue.root.parts]
        kinds: list[Any] = [int, str, type(None), list, dict, *wholes[:1], *self._usage.classes[:2]]
        for is_instead, clue, kind in itertools.product((False, True), leaning.guessed, kinds):
            if kind is not clue and not (is_instead and kind is type(None)):
                others = {**leaning.others, clue: (kind, is_instead)}
                yield self._plan(Leaning(leaning.liked, leaning.forced, others))

    def _plan(self, leaning: Leaning) -> Plan:
        plan = Plan(tuple(self._slots(Guesser(self._usage, leaning, self._strict, self.may_share))))
        self._leanings[plan] = leaning
        return plan

    def _choose_parameters(self, given: Call | None) -> list[Parameter]:
        signatures = self._signatures
        if not signatures and not given:
            raise JobError(f"cannot tell the parameters of {self._original.label}; give strategies")
        if not signatures:
            return [Parameter("args", Parameter.VAR_POSITIONAL)]
        named = [s for s in signatures if not any(map(is_spread, s.parameters.values()))]
        chosen = signatures[0] if self._original.written else (named or signatures)[0]
        return list(chosen.parameters.values())

    def _assign(self, given: Call) -> dict[str, Any]:
        """The user's strategies by parameter. A method's may start after `self`."""
        kinds = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
        places = [p for p in self._parameters if p.kind in kinds]
        required = sum(p.default is p.empty for p in places)
        if self._original.owner and len(given.args) < max(required, 1):
            places = places[1:]
        found = dict(zip((p.name for p in places), given.args, strict=False))
        spread = [p.name for p in self._parameters if p.kind is Parameter.VAR_POSITIONAL]
        if rest := given.args[len(places) :]:
            if not spread:
                count = f"{len(places)} argument{'s' * (len(places) != 1)}"
                raise JobError(f"{self._original.label} takes {count}, not {len(given.args)}")
            found[spread[0]] = st.tuples(*rest)
        for name, strategy in given.kwargs.items():
            if name in found or all(p.name != name for p in self._parameters):
                how = "two strategies for" if name in found else "no parameter"
                raise JobError(f"{self._original.label} has {how} {name}")
            found[name] = strategy
        return found

    def _bind(self, call: Call) -> dict[str, Any] | None:
        """The arguments by the original's parameters, if every variant takes them."""
        try:
            return [s.bind(*call.args, **call.kwargs).arguments for s in self._signatures][0]
        except TypeError:
            return None

    def _classes(self) -> list[type]:
        written = self._original.written
        values = [*(written.__globals__.values() if written else ()), self._original.owner]
        kinds = [v for v in values if isinstance(v, type) and is_users_class(v)]
        return [kind for kind in dict.fromkeys(kinds) if not issubclass(kind, BaseException)]

    def _study(self) -> dict[str, Clue]:
        clues = {parameter.name: Clue() for parameter in self._parameters}
        if owner := self._original.owner:
            next(iter(clues.values()), Clue()).merge(self._usage.instance(owner))
        for variant in self._studied:
            routine = self._usage.routine_of(variant.written)
            theirs = variant.signature.parameters.values() if variant.signature else ()
            for ours, parameter in zip(self._parameters, theirs, strict=False):
                is_alike = ours.name == parameter.name or ours.default is ours.empty
                # The way of a loop, with its markers and dummies, would blur the original's.
                says_more = ours.annotation is ours.empty and parameter.annotation is not ours.empty
                is_wanted = variant is self._original or says_more or clues[ours.name].is_blank
                if routine and is_alike and is_wanted and parameter.name in routine.parameters:
                    self._usage.study(routine)
                    clues[ours.name].merge(routine.parameters[parameter.name])
        self._usage.settle()
        single = {p.name for p in self._parameters if not is_spread(p)}
        for call in self.examples:
            for name, value in (self._bind(call) or {}).items():
                if name in single and not clues[name].root.hints:  # or the annotation says more
                    clues[name].absorb(value)
        self._usage.settle()
        return clues

    def _plans(self) -> Iterator[Plan]:
        leanings = [Leaning(liked) for liked in _LEANINGS]
        seen: list[list[str]] = []
        for index, leaning in enumerate(leanings):
            plan = self._plan(leaning)
            is_inexact = bool(seen) and leaning.made.count("float") > seen[0].count("float")
            is_new = leaning.made not in seen and not (self.is_exact and is_inexact)
            if is_new and len(seen) < _MOST_PLANS:
                seen.append(leaning.made)
                yield plan
            if not index:
                choices = [(c, o) for c, options in leaning.offered.items() for o in options[1:]]
                leanings += [Leaning(forced={clue: option}) for clue, option in choices[:24]]

    def _slots(self, guesser: Guesser) -> Iterator[Slot]:
        owner, others = self._original.owner, self._studied[1:]
        for index, parameter in enumerate(self._parameters):
            name = parameter.name
            is_optional = parameter.default is not parameter.empty
            is_shared = all(not v.signature or name in v.signature.parameters for v in others)
            if name in self._given:
                yield Slot(parameter, self.rows, is_given=True)
            elif owner and not index:
                instances = objects.instances(guesser, self._usage, owner, exactly=True)
                yield Slot(parameter, Present(instances))
            elif parameter.kind is Parameter.VAR_POSITIONAL:
                if not self.is_given:
                    yield Slot(parameter, Many(list, self._shape(guesser, parameter)))
            elif is_optional and (self.is_given or not is_shared):
                yield Slot(parameter, Either(), is_optional=True)
            elif parameter.kind is not Parameter.VAR_KEYWORD:
                is_guessed = parameter.annotation is parameter.empty and not self._usage.assumed(
                    name
                )
                shape = self._shape(guesser, parameter)
                yield Slot(parameter, shape, is_optional, is_guessed=is_guessed)

    def _shape(self, guesser: Guesser, parameter: Parameter) -> Shape:
        clue, written = self._clues[parameter.name], self._original.written
        namespace = written.__globals__ if written else {}
        hint = self._usage.assumed(parameter.name) or parameter.annotation
        shape = None if hint is parameter.empty else hints.shape_of(guesser, hint, namespace, clue)
        if shape:
            return shape
        shape = guesser.shape(clue)
        # A field may be None by default, but a function that never asks does not expect to get it.
        is_asked = {"tested", "tested for none"} & clue.root.marks
        return shape if is_asked or not shape.grows or parameter.default is None else Present(shape)

"""A plan gives each parameter a shape, and makes calls."""

from dataclasses import dataclass
from functools import cached_property
from inspect import Parameter
from typing import Any

from ..values.recipes import Call
from .shapes import Atom, Constant, Either, Product, Shape
from .styles import Source
from .terms import Term


@dataclass(frozen=True, eq=False)
class Slot:
    """One parameter's part in a plan."""

    parameter: Parameter
    shape: Shape
    #: Whether it is often left to its default.
    is_optional: bool = False
    #: Whether the user gave a strategy. Such slots share one shape, of dicts by parameter.
    is_given: bool = False
    #: Whether nothing but its uses say what it is.
    is_guessed: bool = False

    @cached_property
    def is_scalar(self) -> bool:
        """Whether its values are numbers, which may refer to collections made before them."""
        shapes = [shape for shape in (self.shape, *self.shape.below) if type(shape) is not Either]
        return all(isinstance(shape, Atom) and shape.kind != "str" for shape in shapes)

    def is_passed(self, source: Source) -> bool:
        """Whether this input has a value for it. One whose shape has no options never has."""
        is_empty = type(self.shape) is Either and not self.shape.options
        return not self.is_optional or (not is_empty and source.habit("options", 3))

    def make(self, source: Source) -> Term:
        """A term for the parameter."""
        return self.shape.make(source, source.size() if self.shape.grows else 0)


class Arguments(Product):
    """The shape of a call that passes the `slots`. Those that are given make one part."""

    def __init__(self, plan: "Plan", passed: tuple[Slot, ...]) -> None:
        given = [slot for slot in passed if slot.is_given]
        self.slots = [*given[:1], *(slot for slot in passed if not slot.is_given)]

        def join(values: list[Any]) -> Call:
            found = dict(zip(self.slots, values, strict=True))
            return plan.call(found | {slot: values[0][slot.parameter.name] for slot in given})

        super().__init__([slot.shape for slot in self.slots], join)


class Plan:
    """One reading of the parameters."""

    def __init__(self, slots: tuple[Slot, ...]) -> None:
        self.slots = slots
        self._shapes: dict[tuple[Slot, ...], Arguments] = {}
        #: The shape of a call that leaves all that it can to the defaults.
        self.required = self._shape(tuple(slot for slot in slots if not slot.is_optional))

    def _shape(self, passed: tuple[Slot, ...]) -> Arguments:
        if passed not in self._shapes:
            self._shapes[passed] = Arguments(self, passed)
        return self._shapes[passed]

    def make(self, source: Source) -> Term:
        """One input. Collections are made first, so that numbers can refer to them."""
        shape = self._shape(tuple(slot for slot in self.slots if slot.is_passed(source)))
        terms: dict[Slot, Term] = {}
        for slot in sorted(shape.slots, key=lambda s: (not s.shape.below[1:], s.is_scalar)):
            terms[slot] = slot.make(source)
        return shape.of([terms[slot] for slot in shape.slots])

    def call(self, values: dict[Slot, Any]) -> Call:
        """Pass values by position where that is possible, since the sides' names may differ."""
        args: list[Any] = []
        kwargs, is_unbroken = {}, True
        for slot in self.slots:
            kind = slot.parameter.kind
            if slot not in values:
                is_unbroken = False
            elif kind is Parameter.VAR_POSITIONAL:
                args += values[slot] if is_unbroken else []
            elif is_unbroken and kind is not Parameter.KEYWORD_ONLY:
                args.append(values[slot])
            elif kind is not Parameter.POSITIONAL_ONLY:
                kwargs[slot.parameter.name] = values[slot]
        return Call(tuple(args), kwargs)


class Present(Either):
    """A structure that is never None, as the one that a method is called on."""

    def __init__(self, shape: Shape) -> None:
        super().__init__([f for f in shape.forms if not isinstance(f, Constant) or any(f.values)])

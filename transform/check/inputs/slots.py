"""A plan gives each parameter a shape, and makes calls."""

from dataclasses import dataclass
from inspect import Parameter
from typing import Any

from ..values.recipes import Call
from .shapes import Atom, Either, Shape
from .styles import Source


@dataclass(frozen=True, eq=False)
class Slot:
    """One parameter's part in a plan."""

    parameter: Parameter
    shape: Shape
    #: Whether it is often left to its default.
    is_optional: bool = False

    @property
    def is_scalar(self) -> bool:
        """Whether its values are numbers, which may refer to collections made before them."""
        shapes = [shape for shape in (self.shape, *self.shape.below) if type(shape) is not Either]
        return all(isinstance(shape, Atom) and shape.kind != "str" for shape in shapes)

    def is_passed(self, source: Source) -> bool:
        """Whether this input has a value for it. One whose shape has no options never has."""
        is_empty = type(self.shape) is Either and not self.shape.options
        return not self.is_optional or (not is_empty and source.habit("options", 3))

    def make(self, source: Source) -> Any:
        """A value for the parameter."""
        return self.shape.make(source, source.size() if self.shape.grows else 0)


Plan = tuple[Slot, ...]


def assemble(plan: Plan, values: dict[Slot, Any]) -> Call:
    """Pass values by position where that is possible, since the sides' names may differ."""
    args: list[Any] = []
    kwargs, is_unbroken = {}, True
    for slot in plan:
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


def make_call(plan: Plan, source: Source) -> Call:
    """One input. Collections are made first, so that numbers can refer to them."""
    values: dict[Slot, Any] = {}
    wanted = [slot for slot in plan if slot.is_passed(source)]
    rate = 4 if source.style.deep else 2
    for slot in sorted(wanted, key=lambda s: (not s.shape.below[1:], s.is_scalar)):
        # Two trees or strings that are drawn apart are never nearly equal.
        is_echo = bool(values) and not slot.is_scalar and source.habit("echo", rate)
        source.echo, source.tape = source.tape[::-1] * is_echo, []
        if source.echo and source.habit("flawed echo"):
            source.spoil_echo()
        values[slot] = slot.make(source)
        source.arguments.append(values[slot])
    return assemble(plan, values)


class Receiver(Either):
    """An instance for a method to be called on, which is never None."""

    def __init__(self, instances: Shape) -> None:
        super().__init__([instances])

    def make(self, source: Source, size: int) -> Any:
        return self.options[0].make(source, max(size, 1))

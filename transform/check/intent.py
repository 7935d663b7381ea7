"""Whether the functions were meant for a generated input on which they differ."""

from collections.abc import Callable

from .outcome import Outcome
from .values.recipes import Call
from .values.sharing import graph, has_cycle, relations, shared_containers
from .values.snapshot import freeze


def is_vast(call: Call) -> bool:
    """Whether an argument is an int too large to count up to."""
    return any(type(arg) is int and abs(arg) > 100_000 for arg in call.args)


def has_floats(call: Call) -> bool:
    """Whether there is a float anywhere in the arguments."""
    return any(
        type(part) is float for node in graph(freeze(call, peek=True)) for part in node.parts
    )


def is_stray(
    call: Call, first: Outcome, second: Outcome, depth: int, changes_arguments: Callable[[], bool]
) -> bool:
    """Whether a difference between two given functions shows only that the input is a bad guess."""
    if first.is_misfit or (second.is_misfit and "'float'" in second.message):
        return True
    # A short cut spares the recursion a count that a loop over a table must make.
    if depth <= 2 and is_vast(call) and (second.failure or second.raised == "OverflowError"):
        return True
    if not relations(call):
        return False
    # Code that changes its arguments mostly takes them for separate. A list that is merged with
    # itself ends up as a cycle, and a dict that takes in its own part changes under the loop.
    is_tangled = first.is_accident or has_cycle(first.aspects["arguments"])
    return is_tangled or (shared_containers(call)[1] and changes_arguments())


def doubt(call: Call, first: Outcome, changes_arguments: Callable[[], bool]) -> str | None:
    """What the original does that makes a user likely to rule the input out."""
    if first.raised:
        return "raises"
    if any(shared_containers(call)) and changes_arguments():
        return "changes an argument that is passed twice"
    return None

"""A loop's invariant as one value, which is both printed and evaluated."""

from dataclasses import dataclass, field
from typing import Literal

from .prose import listed, quoted

#: What a name in an invariant may stand for, if it is no variable of the program.
Ghost = Literal["answer", "items", "yielded", "rounds"]

_MEANINGS: dict[Ghost, str] = {
    "answer": "what the first call returns",
    "items": "the list of all that the first call yields",
    "yielded": "the list of what has been yielded so far",
    "rounds": "the number of rounds that this loop has done",
}


@dataclass(frozen=True)
class Invariant:
    """Python that is true at the top of every round of one printed loop, in a call that returns.

    To evaluate it, stop the loop there, bind the `ghosts`, `arguments` and `outputs`, let the
    recursive functions' names mean the originals, and run the code. That may have the original's
    side effects, so the loop need not be able to go on. `steps.invariants` makes one.
    """

    #: An expression over the printed function's variables, perhaps after some statements.
    code: str
    #: The qualified names of the function that is called first, and of the one that has the loop.
    function: str
    holder: str
    #: The loop's number among that one's loops, from 1 and in the order in which they are written.
    loop: int
    ghosts: dict[str, Ghost] = field(default_factory=dict)
    #: The names that stand for what the first call was given, each with its parameter.
    arguments: dict[str, str] = field(default_factory=dict)
    #: The names that stand for what the first call leaves in a place, each with that place.
    outputs: dict[str, str] = field(default_factory=dict)
    #: Whether the first round is left out.
    after_first: bool = False
    #: The parameters that must have been given ints.
    ints: list[str] = field(default_factory=list)

    def opening(self, is_only_loop: bool) -> str:
        """The sentence that leads up to the code."""
        where = "At the top of every round" + ("" if is_only_loop else f" of loop {self.loop}")
        where += "" if self.holder == self.function else f" in {quoted(self.holder)}"
        where += " but the first" if self.after_first else ""
        kind = "ints" if self.ints[1:] else "an int"
        given = f", given {kind} for {listed([*map(quoted, self.ints)])}" if self.ints else ""
        if "\n" in self.code:
            return f"{where}{given}, running this would end in a true comparison:"
        return f"{where}{given}:"

    @property
    def legend(self) -> list[str]:
        """A clause for each name that is no variable of the program."""
        ghosts = [f"{quoted(name)} is {_MEANINGS[ghost]}" for name, ghost in self.ghosts.items()]
        given = [f"`{name}` is the first call's `{own}`" for name, own in self.arguments.items()]
        left = [f"`{name}` is what it leaves in {quoted(at)}" for name, at in self.outputs.items()]
        return ghosts + given + left

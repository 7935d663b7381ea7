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

    To evaluate it, stop the loop there, bind the `ghosts`, let the recursive functions' names mean
    the originals, run `setup`, and evaluate `claim`. That may have the original's side effects, so
    the loop need not be able to go on. `steps.invariants` makes one for a rule.
    """

    #: An expression over the printed function's variables.
    claim: str
    #: The qualified name of the function that has the loop, and the number of the loop among its
    #: loops, from 1 and in the order in which they are written.
    function: str
    loop: int
    ghosts: dict[str, Ghost] = field(default_factory=dict)
    #: Simple statements, on one line.
    setup: str = ""
    #: The parameters that must have been given ints.
    ints: list[str] = field(default_factory=list)

    def text(self, originals: list[str], is_only_loop: bool) -> list[str]:
        """The paragraphs that state it. `originals` are the recursive functions that it calls."""
        where = "At the top of every round" + ("" if is_only_loop else f" of loop {self.loop}")
        given = f", given ints for {listed([*map(quoted, self.ints)])}" if self.ints else ""
        after = f", running {quoted(self.setup)} would make this true" if self.setup else ""
        legend = [f"{quoted(name)} is {_MEANINGS[ghost]}" for name, ghost in self.ghosts.items()]
        legend += [f"{quoted(name)} is the original function" for name in originals]
        here = [f"Here {listed(legend)}."] if legend else []
        return [f"{where}{given}{after}:", quoted(self.claim), *here]

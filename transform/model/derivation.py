"""A derivation as data, ready for any format."""

from dataclasses import dataclass, field
from typing import Any, Literal

from .invariant import Invariant
from .notation import plain
from .report import FunctionReport


@dataclass(frozen=True)
class Formula:
    """A displayed line of mathematics: SymPy objects, with signs such as "=" between them."""

    items: tuple[Any, ...]

    def __str__(self) -> str:
        return plain(*self.items)


def formula(*items: Any) -> Formula:
    """A `Formula` of the items."""
    return Formula(items)


@dataclass(frozen=True)
class Code:
    """A displayed piece of Python, and the form before it if its new lines are to be marked."""

    text: str
    before: str | None = None

    def __str__(self) -> str:
        return self.text


#: A paragraph, in which backticks mark code, or a formula, or code.
Passage = str | Formula | Code
#: How a law is known: by SymPy for this function, from the table of known operations, on the
#: user's word, false by a counterexample, or true of every program by the way the step is made.
Standing = Literal["proved", "known", "declared", "refuted", "general"]

STANDINGS: dict[Standing, str] = {
    "proved": "proved with SymPy",
    "known": "from the table of known operations",
    "declared": "on the word of a declaration",
    "refuted": "refuted by a counterexample",
    "general": "holds by construction",
}


@dataclass(frozen=True)
class Law:
    """A claim that a step rests on."""

    name: str
    standing: Standing
    passages: list[Passage]
    #: For a law named "Invariant", what its passages print. Only `steps.invariants` makes those.
    invariant: Invariant | None = None

    def __str__(self) -> str:
        return "\n".join([f"{self.name} ({STANDINGS[self.standing]}):", *map(str, self.passages)])


def general(title: str, text: str) -> list[Law]:
    """A law that holds for every program, by the way that the step is made."""
    return [Law(title, "general", [text])]


@dataclass(frozen=True)
class Step:
    """One form of the function."""

    title: str
    passages: list[Passage]
    laws: list[Law]
    #: The whole module with the function in this form, and the function's own text, unindented.
    code: str
    function: str
    #: For the first step, the named parts of the recursion: what each is, and its code.
    parts: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class Declined:
    """A rule above the one that was used, and why it was not."""

    rule: str
    reason: str
    hint: str | None = None
    law: Law | None = None


@dataclass(frozen=True)
class Derivation:
    """All that there is to say about one function. A skipped function has only its first step."""

    report: FunctionReport
    declined: list[Declined]
    steps: list[Step]
    #: The qualified names of the functions that recurse together.
    group: list[str] = field(default_factory=list)
    #: The titles of the steps that could not be made for this function.
    omitted: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Record:
    """What was seen of one version of the function as it ran. Values are shortened `repr`s."""

    columns: list[str]
    rows: list[list[str]]
    #: Whether there were more rows than were kept.
    is_cut: bool
    #: How the call ended, as in "returns 120".
    outcome: str


@dataclass(frozen=True)
class Trace:
    """One call, made on the recursion and on the loop."""

    call: str
    recursion: Record
    loop: Record

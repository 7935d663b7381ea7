"""What a comparison found, and how it reads."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

Status = Literal["agrees", "differs", "inconclusive"]


@dataclass(frozen=True)
class Difference:
    """One input, and what each side made of it."""

    input: str
    #: What differs: `result`, `exception`, `arguments`, `output`, `termination` and so on.
    aspect: str
    original: str
    candidate: str
    #: The first place inside a value at which the two part.
    detail: str | None = None

    def lines(self, original: str, candidate: str) -> list[str]:
        """The input and the outcomes, under the names of the two sides."""
        rows = [("input", self.input), (original, self.original), (candidate, self.candidate)]
        rows += [("first at", self.detail)] if self.detail else []
        width = max(len(name) for name, _ in rows) + 1
        return [f"  {name + ':':{width}} {text}" for name, text in rows]


@dataclass
class Verdict:
    """The evidence on one pair of functions. The attributes are the fields of the JSON report."""

    status: Status = "inconclusive"
    #: Distinct inputs on which both sides were run to the end.
    compared: int = 0
    #: Of those, how many made the function call itself, and how many raised.
    recursed: int = 0
    raised: int = 0
    #: The most levels that a compared input took.
    depth: int = 0
    #: Inputs on which the original did not finish.
    set_aside: int = 0
    seed: int = 0
    difference: Difference | None = None
    #: Why the evidence is too little or the difference may not matter, and what to do about it.
    advice: str | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Verdict":
        """The inverse of `as_json`."""
        difference = fields["difference"] and Difference(**fields["difference"])
        return cls(**{**fields, "difference": difference})

    def as_json(self) -> dict[str, Any]:
        """The verdict as plain data."""
        return asdict(self)

    @property
    def counts(self) -> str:
        """The evidence in one phrase."""
        parts = [f"{self.compared} input{'s' * (self.compared != 1)} compared"]
        parts += [f"{self.recursed} recursed", f"greatest depth {self.depth}"]
        parts += [f"{self.raised} raised"] if self.raised else []
        parts += [f"{self.set_aside} set aside"] if self.set_aside else []
        return ", ".join(parts)

    def details(self, original: str, candidate: str) -> list[str]:
        """The indented lines that follow the headline."""
        lines = self.difference.lines(original, candidate) if self.difference else []
        advice = [f"  {self.advice}"] if self.advice else []
        return advice + lines + [f"  {note}" for note in self.notes]

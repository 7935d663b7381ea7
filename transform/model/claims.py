"""A declaration as plain data for `check` to test, and the verdict on each of its laws."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Claim:
    """One declaration. Its expressions are for the module's top level."""

    name: str
    line: int
    #: How the report of a rewrite that rests on it lists it.
    assumption: str
    #: The operation or the class.
    subject: str
    #: The `identity` if there is one, or a ring's `zero` and `one`.
    constants: dict[str, str]
    is_commutative: bool
    #: The functions that mention it, and so may show what it is given.
    users: list[str]


@dataclass
class LawVerdict:
    """The evidence on one law. The attributes are the fields of the JSON report."""

    name: str
    line: int
    #: As in `associative`, or `commutative in *`.
    law: str
    status: Literal["holds", "false", "untested"] = "untested"
    #: Distinct operands on which both sides of the law were computed.
    tested: int = 0
    seed: int = 0
    #: The operands by name, and then each side of the law with its value.
    counterexample: dict[str, str] = field(default_factory=dict)
    #: Why it is untested, and what to do about it.
    advice: str | None = None

    @property
    def denial(self) -> str:
        """What is said of a false law, as in `not associative` or `not an identity`."""
        return f"not {'an ' * self.law.startswith(('identity', 'inverse'))}{self.law}"

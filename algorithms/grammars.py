"""A group of methods in which no one member is on every cycle."""

from dataclasses import dataclass


@dataclass
class Decoder:
    """Spells a program from prefix codes, which it takes from the end of `codes`."""

    codes: list[int]

    def accept(self) -> bool:
        """Take a code, and tell whether it asks for the longer form."""
        return bool(self.codes) and self.codes.pop() % 3 != 0

    def block(self) -> str:
        """One statement, or two in braces."""
        if self.accept():
            return f"{{{self.statement()} {self.statement()}}}"
        return self.statement()

    def statement(self) -> str:
        """A loop or an expression."""
        if self.accept():
            return f"while {self.expression()} do {self.block()}"
        return self.expression() + ";"

    def expression(self) -> str:
        """A sum of atoms."""
        text = self.atom()
        while self.accept():
            text += " + " + self.atom()
        return text

    def atom(self) -> str:
        """A variable, an expression in parentheses or a function."""
        if not self.accept():
            return "x"
        if self.accept():
            return f"({self.expression()})"
        return f"fun {self.block()}"

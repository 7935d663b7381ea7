"""Fill the grammar's templates. A hole is hot if it must hold a recursive call."""

import re
import textwrap
from dataclasses import dataclass, replace
from random import Random

from tests.generated import consumers, grammar

_HOLE = re.compile(r"\$[A-Za-z]")
_MAY_CALL = "ECIBLRYZ"
#: Some are names that the rewriter likes to use itself.
_NEW_NAMES = ("i", "j", "item", "each", "value", "x")


@dataclass(frozen=True)
class Writer:
    """Writes code for one place in a function. It never assigns `n`, on which the end depends."""

    random: Random
    features: frozenset
    readable: tuple
    writable: tuple
    #: What may be called: each has a `kind`, and `call(...)` gives a template for a call.
    callees: tuple
    is_procedure: bool
    #: Where the function stands, which decides how it names the others.
    home: str
    in_loop: bool = False
    #: How much deeper expressions and statements may nest.
    room: int = 2
    levels: int = 2

    def pick(self, table, hot=False):
        """A template whose features the program has; if `hot`, one with room for a call."""
        options = [
            template
            for needs, templates in table.items()
            if self.features.issuperset(needs.split())
            for template in templates
        ]
        while True:
            template = self.random.choice(options)
            if not hot or any(hole[1].upper() in _MAY_CALL for hole in _HOLE.findall(template)):
                return template

    def fill(self, template, hot=False, callee=None):
        """The template with code in its holes."""
        random = self.random
        holes = [m.start() for m in _HOLE.finditer(template) if m[0][1].upper() in _MAY_CALL]
        chosen = random.choice(holes) if hot and holes else None
        new = random.choice(_NEW_NAMES)
        inner = replace(self, readable=(*self.readable, new, new))
        if re.search(r"lambda \$X|\$\w[^$\n]* for |^def ", template):
            inner = replace(inner, features=self.features - {"yields"}, writable=self.writable[:1])

        def code(match):
            letter = match[0][1]
            if letter in "XU":
                return new if letter == "X" else f"turn{self.levels}"
            is_hot = match.start() == chosen or (hot and random.random() < 0.15)
            text = (inner if letter.islower() else self).hole(letter.upper(), is_hot, callee)
            if letter in "BLbl":
                margin = template[: match.start()].rpartition("\n")[2]
                return textwrap.indent(text, margin).lstrip()
            return text

        return _HOLE.sub(code, template)

    def hole(self, letter, hot, callee):
        """The code for one hole."""
        random, deeper = self.random, replace(self, room=self.room - 1)
        match letter:
            case "E" | "P":
                return self.expression(hot and letter == "E")
            case "R":
                return "" if self.is_procedure else self.expression(hot)
            case "C" | "I" if self.room < 0:
                return f"range({self.expression(hot)} % 3)"
            case "C":
                return deeper.fill(self.pick(grammar.CONDITIONS, hot), hot)
            case "I":
                return deeper.fill(self.pick(grammar.ITERABLES, hot), hot)
            case "Z" if hot and self._gets_ints() and random.random() < 0.2:
                return deeper.fill(random.choice(consumers.LAZY_CALLS))
            case "Z":
                return deeper.fill(random.choice(consumers.LAZY), hot)
            case "Y":
                return deeper.fill(random.choice(consumers.LAZY_PAIRS), hot)
            case "B" | "L":
                in_loop = self.in_loop or letter == "L"
                return replace(self, in_loop=in_loop, levels=self.levels - 1).block(hot)
            case "F" | "G":
                callee = callee or random.choice(self.callees)
                nested = self.room > 0 and not self.is_procedure and random.random() < 0.1
                template = callee.call(random, self.readable, self.home)
                return replace(self, room=min(self.room - 1, 1)).fill(template, nested)
            case "M":
                return random.choice(self.callees).reference(random, self.home)
            case "V" | "W":
                return random.choice(self.readable if letter == "V" else self.writable)
        return str(random.randrange(4))

    def _gets_ints(self):
        return not self.is_procedure and all(callee.kind == "plain" for callee in self.callees)

    def expression(self, hot):
        """An expression whose value is an int, unless a level returns None."""
        if self.room > 0 and self.random.random() < (0.6 if hot else 0.3):
            template = self.pick(grammar.EXPRESSIONS, hot)
            return replace(self, room=self.room - 1).fill(template, hot)
        if not hot:
            return self.hole(self.random.choice("VVVK"), False, None)
        callee = self.random.choice(self.callees)
        call = self.fill(self.pick(grammar.CALLS[callee.kind][0]), callee=callee)
        return f"({call} or 1)" if self.is_procedure else call

    def statement(self, hot):
        """One statement, or a few that belong together."""
        random = self.random
        if self.in_loop and self.levels >= 0 and random.random() < 0.2:
            return self.fill(random.choice(grammar.JUMPS[:-1] if hot else grammar.JUMPS), hot)
        if self.levels > 0 and random.random() < (0.6 if hot else 0.2):
            return self.fill(self.pick(grammar.COMPOUND, hot), hot)
        callee = random.choice(self.callees)
        direct = 0.7 if self.is_procedure or "generator" in callee.kind else 0.2
        if hot and random.random() < direct:
            return self.fill(self.pick(grammar.CALLS[callee.kind][1]), callee=callee)
        return self.fill(self.pick(grammar.SIMPLE, hot), hot)

    def block(self, hot, sizes=(1, 1, 2)):
        """A few statements."""
        size = self.random.choice(sizes)
        chosen = self.random.randrange(size)
        return "\n".join(
            self.statement(hot and (index == chosen or self.random.random() < 0.25))
            for index in range(size)
        )

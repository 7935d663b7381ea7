"""Where a group's generated functions stand: beside its members, or inside one of them."""

import ast
from collections import Counter
from itertools import count

from ...analysis.functions import Function
from ...loops.beside import name_beside, seen_beside
from ...lower.names import Namer
from ...lower.subject import Subject
from ...syntax.templates import name
from ...syntax.tree import find


class Home:
    """If it `is_shared`, the generated functions stand beside the members and serve them all."""

    def __init__(self, subject: Subject) -> None:
        self.subject, self.members, self.is_shared = subject, subject.members, subject.can_share
        self.namer = Namer(*self.members)
        self.first = self.members[0]
        #: The class whose body they are in.
        self.owner = self.first.owner if self.is_shared else None
        #: Whether a frame's name can do without the underscores of its function's.
        self.strips = len({m.node.name.strip("_") for m in self.members}) == len(self.members)
        #: For templates, the parameters that take the rest of the arguments.
        self.rest = {"ARGS": self.namer.fresh("args", "arguments")}
        self.rest["KWARGS"] = self.namer.fresh("kwargs", "keywords")
        self._wishes = Counter[str]()

    def fresh(self, wish: str) -> str:
        """A name for a generated function."""
        if not self.is_shared:
            return self.namer.fresh(wish)
        return name_beside(self.first, wish, self._wishes)

    def seen(self, generated: str) -> ast.expr:
        """An expression for a generated function, inside any member."""
        return seen_beside(self.members, generated) if self.is_shared else name(generated)

    def parameter(self, wish: str) -> str:
        """A name for a parameter that must take no keyword, since Python 3.7 has no `/`."""
        keywords = {each.arg for m in self.members for each in find(m.body, ast.keyword)}
        is_open = keywords & {None, wish} or any(m.node.args.kwarg for m in self.members)
        return self.namer.fresh(f"_loop_{wish}" if is_open else wish)

    def stem(self, member: Function) -> str:
        """What the name of a member's frame is made from."""
        own = member.outer.mangle(member.node.name)
        return own.strip("_") if self.strips else own

    def alike(self, stems: list[str]) -> tuple[str, list[str]]:
        """An ending that no name of the module's has, and a name with it for each stem."""
        for number in count(1):
            ending = f"_gen{number if number > 1 else ''}"
            if not any(each.endswith(ending) for each in self.first.module.identifiers):
                names = [self.fresh(stem + ending) for stem in stems]
                if all(each.endswith(ending) for each in names):
                    break
        return ending, names

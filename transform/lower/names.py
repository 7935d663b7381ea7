"""Fresh names, and builtins that work even where the user has shadowed them."""

import ast
import builtins
from copy import copy
from itertools import count

from ..analysis.functions import Function
from ..syntax.templates import name
from ..syntax.tree import Block
from ..syntax.variables import mentioned, read

#: An interactive session adds `_`, and the output must not depend on that.
_BUILTINS = set(dir(builtins)) - {"_"}


class Namer:
    """Hands out names that nothing in the given functions uses."""

    def __init__(self, *functions: Function) -> None:
        self._functions = functions
        self._taken = mentioned([function.node for function in functions]) | _BUILTINS
        self._made: set[str] = set()
        self._next: dict[str, int] = {}
        self._imports: dict[tuple[str, str], str] = {}
        #: Temporaries that the tidier may inline or drop.
        self.temporaries: set[str] = set()

    def fresh(self, *wishes: str) -> str:
        """The first free name among `wishes`, or else the first wish with a number."""
        found = next((wish for wish in wishes if wish not in self._taken), None)
        if found is None:
            stem = wishes[0]
            numbers = count(self._next.get(stem, 2))
            self._next[stem] = next(n for n in numbers if f"{stem}{n}" not in self._taken)
            found = f"{stem}{self._next[stem]}"
        self._taken.add(found)
        self._made.add(found)
        return found

    def temporary(self, *wishes: str) -> str:
        """A fresh name for a value that needs none if it is used once, straight away."""
        found = self.fresh(*wishes)
        self.temporaries.add(found)
        return found

    def made(self, identifier: str) -> bool:
        """Whether this namer handed the name out."""
        return identifier in self._made

    def adopt(self, names: set[str]) -> None:
        """Count a comprehension's variables as generated ones."""
        self._made |= names

    def avoid(self, names: set[str]) -> None:
        """Never hand out these names."""
        self._taken |= names

    def release(self, names: set[str]) -> None:
        """Allow names whose every use is being rewritten away."""
        self._taken -= names
        self.temporaries -= names

    def fork(self) -> "Namer":
        """A namer that starts from here, for an attempt that may be thrown away."""
        other = copy(self)
        other.__dict__.update({key: copy(value) for key, value in vars(self).items()})
        return other

    def are_free(self, names: list[str]) -> bool:
        """Whether none of `names` is in use."""
        return self._taken.isdisjoint(names)

    def builtin(self, identifier: str) -> ast.Name:
        """A name for the builtin, imported under another if its own is shadowed."""
        if all(f.external(name(identifier)) == identifier for f in self._functions):
            return name(identifier)
        return self.imported("builtins", identifier)

    def call(self, builtin: str, *arguments: ast.expr) -> ast.Call:
        """A call of the builtin."""
        return ast.Call(self.builtin(builtin), list(arguments), [])

    def imported(self, module: str, identifier: str) -> ast.Name:
        """A name for something from the standard library, imported inside the function."""
        key = (module, identifier)
        if key not in self._imports:
            self._imports[key] = self.fresh(identifier, f"{identifier}_")
        return name(self._imports[key])

    @property
    def aliases(self) -> set[str]:
        """The names that `imported` has handed out."""
        return set(self._imports.values())

    def imports(self, body: Block) -> Block:
        """The import statements that `body` needs."""
        used = read(body) if self._imports else set()
        return [
            ast.ImportFrom(module, [ast.alias(what, None if what == alias else alias)], 0)
            for (module, what), alias in sorted(self._imports.items())
            if alias in used
        ]

"""Calls from one file of a run into another, followed from the handlers of `RecursionError`."""

import ast
from collections.abc import Callable, Iterator, Sequence
from pathlib import PurePath

from transform.analysis.functions import Function, Module
from transform.analysis.overflows import guarded_code
from transform.analysis.reach import Reach
from transform.syntax.tree import walk


class Project:
    """An import means any file of that name. `load` gives a file's module, if it has one."""

    def __init__(self, paths: Sequence[str], load: Callable[[str], Module | None]) -> None:
        self._load = load
        self._files: dict[str, list[str]] = {}
        for path in paths:
            pure = PurePath(path)
            stem = pure.parent.name if pure.stem == "__init__" else pure.stem
            self._files.setdefault(stem, []).append(path)
        self._modules: dict[str, Module | None] = {}
        self._reaches: dict[Module, Reach] = {}
        self._imports: dict[Module, list[Module]] = {}
        self.paths: dict[Module, str] = {}

    def guarded(self, path: str) -> Iterator[tuple[ast.AST, Function]]:
        """Each handler of a file, with each function of any file that may run under it."""
        home = self._module(path)
        seen: set[Function] = set()
        for handler, code in guarded_code(home) if home else ():
            assert home
            todo = list(self._run_by(home, code))
            while todo:
                if (function := todo.pop()) not in seen:
                    seen.add(function)
                    yield handler, function
                    todo += self._run_by(function.module, [*function.body])

    def _module(self, path: str) -> Module | None:
        if path not in self._modules:
            self._modules[path] = module = self._load(path)
            if module:
                self.paths[module], self._reaches[module] = path, Reach(module, broad=True)
        return self._modules[path]

    def _run_by(self, module: Module, code: list[ast.AST]) -> Iterator[Function]:
        yield from (target for _, target in self._reaches[module].within(code) if target)
        for node in walk(code, nested=True):
            if not isinstance(node, ast.Name | ast.Attribute) or node not in module.flow.homes:
                continue
            dotted = module.flow.external(node, module.scopes.top)
            if isinstance(node, ast.Name) and not dotted:
                stars = [f"{each.module}.{node.id}" for each in module.scopes.star_imports]
                yield from (function for star in stars for function in self._named(star))
            elif dotted:
                yield from self._named(dotted)
            elif isinstance(node, ast.Attribute):
                for other in self._imported(module):
                    yield from other.methods.get(node.attr, [])

    def _homes(self, dotted: str, hops: int = 4) -> Iterator[tuple[Module, list[str]]]:
        """The modules that a dotted name passes, also by being imported there, and what is left."""
        parts = dotted.split(".")
        for index, part in enumerate(parts, 1):
            for module in filter(None, map(self._module, self._files.get(part, []))):
                rest = parts[index:]
                yield module, rest
                top = module.scopes.top
                if rest and hops and top.binders(rest[0]):
                    if onward := module.scopes.external(ast.Name(rest[0]), top):
                        yield from self._homes(".".join([onward, *rest[1:]]), hops - 1)

    def _named(self, dotted: str) -> Iterator[Function]:
        for module, rest in self._homes(dotted):
            names = {".".join(rest), ".".join([*rest, "__init__"])}
            yield from (f for f in module.functions.values() if rest and f.name in names)

    def _imported(self, module: Module) -> list[Module]:
        if module not in self._imports:
            scopes = module.scopes.of.values()
            names = {module.flow.external(load, scope) for scope in scopes for load in scope.loads}
            found = [other for name in sorted(names) for other, _ in self._homes(name)]
            self._imports[module] = list(dict.fromkeys(found))
        return self._imports[module]

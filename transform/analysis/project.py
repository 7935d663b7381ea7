"""Calls from one file of a run into another, followed from the handlers of `RecursionError`."""

import ast
import sys
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from pathlib import PurePath

from ..syntax.tree import remembered, walk
from .functions import Function, Module
from .overflows import guarded_code
from .reach import Reach

#: Through how many files a call is followed.
_MAX_HOPS = 4


class Project:
    """Goes by names: `homes` has the files that define each. `load` gives a file's module."""

    def __init__(
        self, homes: Mapping[str, list[str]], load: Callable[[str], Module | None]
    ) -> None:
        self._homes, self._load = homes, load
        self._reaches: dict[Module, Reach] = {}
        self.paths: dict[Module, str] = {}

    def guarded(self, path: str) -> Iterator[tuple[ast.AST, Function]]:
        """Each handler of a file, with each function of any file that may run under it."""
        if not (home := self._module(path)):
            return
        seen: set[Function] = set()
        for handler, code in guarded_code(home):
            todo = deque((f, int(f.module is not home)) for f in self._run_by(home, code, 0))
            while todo:
                function, hops = todo.popleft()
                if function not in seen:
                    seen.add(function)
                    yield handler, function
                    for other in self._run_by(function.module, [*function.body], hops):
                        todo.append((other, hops + (other.module is not function.module)))

    @remembered
    def _module(self, path: str) -> Module | None:
        if module := self._load(path):
            self.paths[module], self._reaches[module] = path, Reach(module, broad=True)
        return module

    def _run_by(self, module: Module, code: list[ast.AST], hops: int) -> Iterator[Function]:
        """What the code may run. Less is guessed with each of the `hops` from the handler."""
        yield from (target for _, target in self._reaches[module].within(code) if target)

        def is_rare(name: str) -> bool:
            return len(self._homes.get(name, [])) == 1

        flow, top = module.flow, module.scopes.top
        for node in walk(code, nested=True) if hops < _MAX_HOPS else ():
            if node not in flow.homes:
                continue
            is_called = module.scopes.call_of(node)
            for origin in flow.origins(node, top, results=False) if is_called else [node]:
                dotted = _dotted(module, origin)
                if dotted and dotted.partition(".")[0] not in sys.stdlib_module_names:
                    name = dotted.rpartition(".")[2]
                    yield from self._named(module, name, is_rare(name) or not hops)
                elif isinstance(origin, ast.Attribute) and not dotted and hops < 2:
                    yield from self._named(module, origin.attr, is_rare(origin.attr) and not hops)

    def _named(self, user: Module, name: str, is_sure: bool) -> Iterator[Function]:
        """What has that name in the files that `user` imports, or else, if `is_sure`, in any."""
        paths = self._homes.get(name, [])
        near = [path for path in paths if PurePath(path).stem in _imported(user)]
        for module in filter(None, map(self._module, near or (paths if is_sure else []))):
            for function in module.functions.values():
                if function.node.name == name or function.name == f"{name}.__init__":
                    yield function


def _dotted(module: Module, origin: ast.AST) -> str:
    """The name under which another file may define an origin, or else nothing."""
    flow, top = module.flow, module.scopes.top
    if isinstance(origin, ast.Name) and not flow.homes.get(origin, top).binders(origin.id):
        return origin.id if module.scopes.star_imports else ""
    return origin.name if isinstance(origin, ast.alias) else flow.external(origin, top)


@remembered
def _imported(module: Module) -> set[str]:
    """Each part of the dotted names in the module's imports."""
    nodes = module.scopes.parents
    names = [node.name for node in nodes if isinstance(node, ast.alias)]
    names += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
    return {part for name in names for part in name.split(".")}

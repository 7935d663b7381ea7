"""What a type checker will ask of the loop. In a function without annotations, nothing."""

import ast

from ...analysis.functions import Function
from ...analysis.plain import classes_with, constructor
from ...loops.hints import Hint, Hints
from ...model.refusal import Refusal
from ...syntax.templates import expr, name
from ...syntax.tree import brief, find, is_none, parameters, same
from .cells import Cell, Slot, cell_of

_ZEROS: dict[str | None, int | str | bytes] = {"int": 0, "float": 0, "str": "", "bytes": b""}


class Checker:
    """Reads the annotations of one function."""

    def __init__(self, function: Function) -> None:
        self._function, self._hints = function, Hints(function, [])
        self.is_on = function.is_annotated

    def given(self, parameter: str) -> Hint:
        """The type of a parameter."""
        return self._hints.known.get(parameter)

    def result(self, part: int | None = None) -> Hint:
        """The type of the result, or of one part of a tuple."""
        if part is None:
            return self._hints.result
        members = self._hints.arguments(self._hints.result, {"tuple"})
        return members[part] if members[part:] else None

    def admits_none(self, annotation: Hint) -> bool:
        """Whether None will pass for a value of the type."""
        options = self._hints.options(self._hints.plain(annotation)) if self.is_on else []
        anything = (self._function.external(each) in ("typing.Any", "object") for each in options)
        return not options or any(map(is_none, options)) or any(anything)

    def besides_none(self, hint: Hint) -> Hint:
        """The one other member of the type, if it has just one."""
        found = [each for each in self._hints.options(hint) if not is_none(each)]
        return found[0] if len(found) == 1 else None

    def zero(self, annotation: Hint) -> ast.expr | None:
        """Some literal of the type."""
        if self.admits_none(annotation):
            return ast.Constant(None)
        options = self._hints.options(self._hints.plain(annotation))
        kinds = [kind for kind in map(self._function.external, options) if kind in _ZEROS]
        return ast.Constant(_ZEROS[kinds[0]]) if kinds else None

    def placeholder(self, cell: Cell, slot: Slot) -> ast.expr:
        """What a cell holds until its slot is filled: None, or else any result that is at hand."""
        function = self._function
        given = cell.maker.parameters if cell.maker else []
        annotation = next((p.annotation for p in given if p.field == slot), None)
        if not annotation or self.admits_none(annotation):
            return ast.Constant(None)
        results = [statement.value for statement in find(function.body, ast.Return)]
        for value in results:
            match value:
                case ast.IfExp(_, one, other):
                    results += [one, other]
                case ast.Name(own) if own not in function.locals and function.binder(own):
                    return name(own)
                case ast.Call(ast.Name(own), [], []) as call if cell_of(function, call):
                    return expr("KIND()", KIND=own)
        for parameter in parameters(function.node.args):
            if same(self.given(parameter.arg), self.result()) and function.binder(parameter.arg):
                return name(parameter.arg)
        raise Refusal(f"no {brief(annotation)} is at hand to keep the place", function.node)

    def may_return(self, slot: Slot, result: Hint) -> bool:
        """Whether what a slot holds passes for a result, without None being ruled out first."""
        if not isinstance(slot, str) or self.admits_none(result):
            return True
        module = self._function.module
        makers = filter(None, (constructor(module, kind) for kind in classes_with(module, slot)))
        declared = [p.annotation for maker in makers for p in maker.parameters if p.field == slot]
        return bool(declared) and not any(map(self.admits_none, declared))

    def first_key(self, kind: Hint) -> ast.expr | None:
        """A key for a dict or list of that type, if a checker does not follow its items."""
        origin = kind and self._function.external(getattr(kind, "value", kind))
        parts = self._hints.arguments(kind, {"dict", "list"})
        keys, is_open = parts[:-1], not parts or self._function.external(parts[-1]) == "typing.Any"
        if origin not in ("dict", "list") or not is_open:
            return None
        return self.zero(keys[0] if keys else name("int") if origin == "list" else None)

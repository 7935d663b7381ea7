"""Inputs that the user has already written: in doctests, and in calls with literal arguments."""

import ast
import contextlib
import doctest
import inspect
import re
from collections.abc import Iterator
from typing import Any

from ...syntax.tree import DEFINITIONS
from ..values.recipes import ATOMS, Build, Call
from ..values.snapshot import is_users_class
from ..variants import Variant
from .doctests import callee_of, recorded_calls
from .drawing import matches
from .routines import definition_of, tree_of
from .styles import Vocabulary

_LIMIT = 20
#: What an example may call while it is read. The user's own code runs only within limits.
_HARMLESS = {
    *"list tuple set frozenset dict range sorted reversed len str int float abs min max".split(),
    *"zip enumerate sum bytes complex deque defaultdict OrderedDict Fraction Decimal".split(),
}


def written_calls(variant: Variant) -> list[Call]:
    """The calls of the variant in its doctests, its module's, and its module's own code."""
    if not variant.written:
        return []
    namespace = variant.written.__globals__
    name = variant.function.__name__ if isinstance(variant.function, type) else None
    name = name or variant.written.__name__
    tree = tree_of(variant.written.__code__.co_filename)
    own = inspect.getdoc(variant.written) or ""
    nodes = [node for node in ast.walk(tree) if isinstance(node, (ast.Module, *DEFINITIONS))]
    texts = [own, *(ast.get_docstring(node) or "" for node in nodes)]
    calls: list[Call] = []
    unread = []
    for statements in (_statements(text) for text in dict.fromkeys(texts) if name in text):
        script = _Script(namespace, name, bool(variant.owner))
        calls += script.calls(statements)
        if script.has_gaps and _calls_by_name(statements, name):
            unread.append(statements)
    calls = recorded_calls(variant, name, unread, _LIMIT) + calls
    for body in (node.body for node in nodes if getattr(node, "name", None) != name):
        calls += _Script(namespace, name, bool(variant.owner)).calls(body)
    return calls[:_LIMIT]


def _calls_by_name(statements: list[ast.stmt], name: str) -> bool:
    return any(callee_of(node) == name for each in statements for node in ast.walk(each))


def _statements(docstring: str) -> list[ast.stmt]:
    statements = []
    with contextlib.suppress(ValueError):
        for example in doctest.DocTestParser().get_examples(docstring):
            with contextlib.suppress(SyntaxError):
                statements += ast.parse(example.source).body
    return statements


class _Script:
    """Runs assignments of plain data, in which a user's class gives a recipe for its instance."""

    def __init__(self, namespace: dict[str, Any], name: str, is_method: bool) -> None:
        self._names = {key: _deferred(value) for key, value in namespace.items()}
        self._classes = {key for key, value in namespace.items() if self._names[key] is not value}
        self._name = name
        self._is_method = is_method
        #: Whether something was passed over that only running it would tell.
        self.has_gaps = False

    def calls(self, statements: list[ast.stmt]) -> Iterator[Call]:
        for statement in statements:
            self.has_gaps |= not self._is_plain(statement)
            if isinstance(statement, ast.If | ast.With | ast.Try):
                yield from self.calls(statement.body)
            elif not isinstance(statement, DEFINITIONS):
                for node in ast.walk(statement):
                    if isinstance(node, ast.Call) and callee_of(node) == self._name:
                        with self._trying():
                            yield self._call(node)
                with self._trying():
                    self._run(statement)

    @contextlib.contextmanager
    def _trying(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            self.has_gaps = True

    def _is_plain(self, statement: ast.stmt) -> bool:
        """Whether all that it does to later arguments is seen here, unlike `tree.insert(3)`."""
        if isinstance(statement, ast.Expr):
            return _calls_by_name([statement], self._name) or not callee_of(statement.value)
        return isinstance(statement, ast.Assign | ast.AnnAssign | ast.Import | ast.ImportFrom)

    def _call(self, node: ast.Call) -> Call:
        callee, args = node.func, node.args
        if self._is_method and isinstance(callee, ast.Attribute):
            args = [callee.value, *args]
        values = self._value(ast.Tuple(args, ast.Load()))
        return Call(values, {k.arg or "": self._value(k.value) for k in node.keywords})

    def _run(self, statement: ast.stmt) -> None:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            modules = [getattr(statement, "module", None) or a.name for a in statement.names]
            if set(modules) <= {"math", "fractions", "decimal", "collections", "string"}:
                exec(ast.unparse(statement), self._names)
        elif isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
            if isinstance(target, ast.Name):
                self._names.pop(target.id, None)
            self._assign(target, self._value(statement.value))

    def _assign(self, target: ast.expr, value: Any) -> None:
        if isinstance(target, ast.Name):
            self._names[target.id] = value
        elif isinstance(target, ast.Tuple):
            for each, item in zip(target.elts, value, strict=True):
                self._assign(each, item)
        elif isinstance(target, ast.Attribute):
            self._recipe(target.value).attributes[target.attr] = value
        else:
            raise LookupError

    def _recipe(self, node: ast.expr) -> Build:
        if isinstance(node, ast.Attribute):
            owner = self._recipe(node.value)
            found = {**owner.call.kwargs, **owner.attributes}[node.attr]
        else:
            found = self._value(node)
        if not isinstance(found, Build):
            raise LookupError
        return found

    def _value(self, node: ast.expr) -> Any:
        for part in ast.walk(node):
            callee = getattr(part.func, "id", "") if isinstance(part, ast.Call) else "list"
            if callee not in _HARMLESS and callee not in self._classes:
                raise LookupError
        return eval(compile(ast.unparse(node), "<check>", "eval"), self._names)


def _deferred(value: Any) -> Any:
    if isinstance(value, type) and is_users_class(value) and not hasattr(value, "__members__"):
        return lambda *args, **kwargs: Build(value, Call(args, kwargs))
    return value


def _pattern(node: ast.AST, namespace: dict[str, Any]) -> Any:
    """The regular expression that a global is, or that a function of `re` is called with."""
    match node:
        case ast.Name(name) if isinstance(namespace.get(name), re.Pattern):
            return namespace[name].pattern
        case ast.Call(ast.Attribute(ast.Name(name)), [ast.Constant(text), *_]):
            return text if namespace.get(name) is re else None
    return None


def vocabulary(variants: list[Variant]) -> Vocabulary:
    """The ints and short strings in the code that the variants reach, outside its messages.

    A regular expression gives some strings that it matches.
    """
    found = Vocabulary([], [])
    for function in (f for variant in variants for f in variant.reach.functions):
        pending: list[ast.AST] = list(filter(None, [definition_of(function)]))
        while pending:
            node = pending.pop()
            value = node.value if isinstance(node, ast.Constant) else None
            if isinstance(node, ast.Name) and type(function.__globals__.get(node.id)) in ATOMS:
                value = function.__globals__.get(node.id)
            if pattern := _pattern(node, function.__globals__):
                found.learn(matches(pattern))
                pending += getattr(node, "args", [])[1:]
                continue
            found.learn([value])
            if not isinstance(node, ast.Raise | ast.JoinedStr | ast.arg):
                pending += ast.iter_child_nodes(node)
    if any("int" in variant.reach.names for variant in variants):  # it may read numbers from text
        found.learn([str(number) for number in found.numbers if number > 9])
    return found

"""Types for the frames and their helpers, in code that has types.

    def f(x: A) -> R   ==>   def frame(x: A) -> Generator[object, S, R]

S is what the driver sends back: the result of the calls that this frame hands to it.
"""

import ast
from contextlib import suppress
from functools import cached_property
from itertools import takewhile

from ...analysis.functions import Function
from ...syntax.nodes import Comment, make
from ...syntax.templates import branch, code, expr, name
from ...syntax.tree import Block, find, has, parameters, rebuild, replace, walk
from ...syntax.variables import read
from .home import Home


def is_annotated(function: Function) -> bool:
    """Whether a type checker looks into the function."""
    return bool(function.node.returns) or any(p.annotation for p in parameters(function.node.args))


def result_of(function: Function) -> str | None:
    """The type that a function is declared to return."""
    text = _text(function.node.returns) if function.node.returns else None
    is_guard = text and text.partition("[")[0].endswith(("TypeGuard", "TypeIs"))
    return "bool" if is_guard else text


def _text(annotation: ast.expr) -> str:
    is_quoted = isinstance(annotation, ast.Constant) and isinstance(annotation.value, str)
    return " ".join(vars(annotation)["value"].split()) if is_quoted else ast.unparse(annotation)


class Annotations:
    """Writes annotations, none of which is evaluated if it could fail. False in untyped code."""

    def __init__(self, home: Home, is_wanted: bool) -> None:
        self._home, self._scopes = home, home.first.module.scopes
        self._is_on = is_wanted and any(map(is_annotated, home.members))
        #: What `heading` must import and define.
        self._imports: dict[str, dict[str, str]] = {}
        self._variables: dict[str, str] = {}
        self._names: dict[str, str] = {}

    def __bool__(self) -> bool:
        return self._is_on

    def _imported(self, what: str, at_run_time: bool = False) -> str | None:
        """How the module itself spells something from `typing` or `collections.abc`."""
        scopes, home = self._scopes, self._home
        spellings = {f"typing.{what}": "", f"collections.abc.{what}": ""}
        spellings |= (
            {} if what in ("Callable", "Coroutine", "Generator") else {"typing": f".{what}"}
        )
        for identifier, (binder, *_) in scopes.top.bindings.items():
            if not isinstance(binder, ast.alias):
                continue
            origin = scopes.external(name(identifier), home.first.outer) or ""
            is_early = binder.lineno < home.first.node.lineno
            is_sure = is_early and scopes.parents[scopes.parents[binder]] is scopes.top.node
            if origin in spellings and (is_sure or not at_run_time):
                if all(member.external(name(identifier)) == origin for member in home.members):
                    return identifier + spellings[origin]
        return None

    def named(self, what: str, module: str = "collections.abc") -> str:
        """A name for a class, in the signature of a generated function."""
        if what not in self._names:
            if not (found := self._imported(what)):
                found = self._fresh(what)
                self._imports.setdefault(module, {})[what] = found
            self._names[what] = found
        return self._names[what]

    def _fresh(self, wish: str) -> str:
        first = self._home.first
        is_free = not self._home.is_shared and wish not in first.module.identifiers
        return self._home.namer.fresh(wish) if is_free else first.module.reserve(wish, first)

    def variable(self, wish: str) -> str:
        """A type variable."""
        if wish not in self._variables:
            self.named("TypeVar", "typing")
            self._variables[wish] = self._fresh(wish)
        return self._variables[wish]

    def generator(self, sent: str, result: str) -> str:
        """The type of a frame."""
        return f"{self.named('Generator')}[object, {sent}, {result}]"

    def heading(self) -> Block:
        """Binds the names that have been handed out."""
        body: Block = []
        for module, found in sorted(self._imports.items()):
            names = [ast.alias(n, None if found[n] == n else found[n]) for n in sorted(found)]
            is_apart = self._imports_one_by_one or any(each.asname for each in names)
            for some in [[each] for each in names] if is_apart else [names]:
                body.append(ast.ImportFrom(module, some, 0))
        for each in self._variables.values():
            body += code(f"{each} = {self._names['TypeVar']}({each!r})")
        if test := body and self._imported("TYPE_CHECKING", at_run_time=True):
            return branch(expr(test), body, [])
        note = make(Comment, text="Only type checkers read this.")
        return branch(ast.Constant(False), [note, *body], []) if body else []

    @property
    def _imports_one_by_one(self) -> bool:
        found = find(self._scopes.top.node, ast.ImportFrom)
        return len({s.module for s in found}) < len(found) and not any(s.names[1:] for s in found)

    def cast(self, text: str, value: ast.expr) -> ast.expr:
        """The value, declared to have a type."""
        found = self._imported("cast", at_run_time=True)
        function = expr(found) if found else self._home.namer.imported("typing", "cast")
        return ast.Call(function, [ast.Constant(text), value], [])

    @cached_property
    def _is_postponed(self) -> bool:
        return self._scopes.external(name("annotations"), self._scopes.top) == _POSTPONED

    def written(self, text: str, is_local: bool = False) -> ast.expr:
        """The annotation for a type. That of a variable that `is_local` is never evaluated."""
        if is_local or self._is_postponed or text in _SAFE:
            with suppress(SyntaxError):
                if not has(parsed := expr(text), ast.Call):
                    return parsed
        return ast.Constant(text)

    def inside(self, identifier: str, arguments: str = "") -> ast.expr:
        """The annotation for a generated local variable, from a name that was handed out."""
        ours = [self._variables, *self._imports.values()]
        if not (self._home.owner and any(identifier in each.values() for each in ours)):
            return expr(identifier + arguments)
        text = f"{self._class_name}.{identifier}{arguments}"
        return ast.Constant(text) if "." in self._class_name else expr(text)

    @cached_property
    def _class_name(self) -> str:
        around = self._scopes.ancestors(self._home.first.node)
        inner = takewhile(lambda node: not isinstance(node, ast.FunctionDef), around)
        return ".".join(node.name for node in [*inner][::-1] if isinstance(node, ast.ClassDef))

    @cached_property
    def instance(self) -> str:
        """The type of `self`."""
        owner = self._home.first.owner
        assert owner
        names = [each.name for each in getattr(owner, "type_params", [])]
        for base in sorted(owner.bases, key=lambda base: "Generic[" not in ast.unparse(base)):
            for node in find(base, ast.Name):
                value = self._scopes.value_of(self._scopes.top.only_binder(node))
                if isinstance(value, ast.Call) and ast.unparse(value.func).endswith("TypeVar"):
                    names.append(node.id)
        return self._class_name + (f"[{', '.join(dict.fromkeys(names))}]" if names else "")

    def helper(self, definition: ast.stmt, returns: str, /, **types: str) -> ast.stmt:
        """A generated function with types for its parameters; the others take any object."""

        def typed(part: ast.AST) -> ast.AST:
            if not isinstance(part, ast.arg):
                return part
            return ast.arg(part.arg, self.written(types.get(part.arg, "object")))

        signature = rebuild(vars(definition)["args"], typed)
        return replace(definition, args=signature, returns=self.written(returns))

    def like(self, member: Function, signature: ast.arguments, **more: str) -> ast.arguments:
        """The signature of a frame, with its function's annotations."""
        own = {p.arg: p.annotation for p in parameters(member.node.args) if p.annotation}
        if member.receiver and not self.is_method(member, signature):
            more[member.receiver] = (
                f"type[{self.instance}]" if member.is_class_method else self.instance
            )

        def typed(part: ast.AST) -> ast.AST:
            if not isinstance(part, ast.arg):
                return _as_optional(part) if isinstance(part, ast.Subscript) else part
            if not (old := own.get(part.arg)):
                return ast.arg(part.arg, self.written(more[part.arg]) if part.arg in more else None)
            # Just after the `def`, only the function's own name has changed its meaning.
            is_safe = self._home.is_shared and member.node.name not in read(old)
            if is_safe and not any(isinstance(n, ast.Call | ast.Starred) for n in walk(old)):
                return ast.arg(part.arg, expr(ast.unparse(old)))
            return ast.arg(part.arg, self.written(_text(old)))

        return rebuild(signature, typed)

    def is_method(self, member: Function, signature: ast.arguments) -> bool:
        """Whether a frame stands in the class and takes an instance first."""
        is_first = [p.arg for p in parameters(signature)[:1]] == [member.receiver]
        return bool(self._home.owner) and is_first and not member.is_class_method


_POSTPONED = "__future__.annotations"
_SAFE = ("None", "bool", "bytes", "float", "int", "object", "str")


def _as_optional(default: ast.Subscript) -> ast.expr:
    """`f.__defaults__[0]`, for a checker that knows that a function may have none."""
    empty = "{}" if getattr(default.value, "attr", "") == "__kwdefaults__" else "[]"
    return replace(default, value=expr(f"ALL or {empty}", ALL=default.value))

"""Types for the frames and their helpers, in code that has types.

    def f(x: A) -> R   ==>   def frame(x: A) -> Generator[object, S, R]

S is what the driver sends back: the result of the calls that this frame hands to it.
"""

import ast
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from itertools import takewhile

from ...analysis.functions import Function
from ...analysis.marks import Recur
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
    if function.is_generator:
        return (parts := parts_of(function)) and parts[2]
    text = _text(function.node.returns) if function.node.returns else None
    is_guard = text and text.partition("[")[0].endswith(("TypeGuard", "TypeIs"))
    return "bool" if is_guard else text


def parts_of(generator: Function) -> tuple[str, str, str] | None:
    """The types that a generator is declared to yield, to be sent and to return."""
    with suppress(SyntaxError):
        match (
            generator.is_generator
            and generator.node.returns
            and _parsed(_text(generator.node.returns))
        ):
            case ast.Subscript(kind, inner) if ast.unparse(kind).endswith(_ITERABLES):
                given = inner.elts if isinstance(inner, ast.Tuple) else [inner]
                item, sent, result, *_ = *map(_text, given), "None", "None"
                return item, sent, result
    return None


def answer_to(call: Recur) -> str | None:
    """The type of what the driver answers a call with."""
    if call.mode != "pull":
        return result_of(call.reference.callee)
    return (parts := parts_of(call.reference.callee)) and f"list[{parts[0]}]"


def _parsed(text: str) -> ast.expr:
    """Raises `SyntaxError`, since a string in an annotation may hold anything."""
    ast.parse(text, mode="eval")
    return expr(text)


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
        self._definitions: Block = []
        self._names: dict[str, str] = {}

    def __bool__(self) -> bool:
        return self._is_on

    def _imported(self, what: str, at_run_time: bool = False) -> str | None:
        """How the module itself spells something from `typing` or `collections.abc`."""
        scopes, home = self._scopes, self._home
        spellings = {f"typing.{what}": "", f"collections.abc.{what}": ""}
        if what in ("TYPE_CHECKING", "TypeVar", "cast"):  # linters object to `typing.Generator`
            spellings["typing"] = f".{what}"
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
            found = self._imported(what)
            if not found and what == "Callable" and self._home.owner:
                found = self.named("abc", "collections") + ".Callable"  # else a mere attribute
            elif not found:
                found = self._fresh(what)
                self._imports.setdefault(module, {})[what] = found
            self._names[what] = found
        return self._names[what]

    def _fresh(self, wish: str) -> str:
        first = self._home.first
        if self._home.is_shared and not self._home.owner:
            wish = "_" + wish.lstrip("_")
        is_free = not self._home.is_shared and wish not in first.module.identifiers
        return self._home.namer.fresh(wish) if is_free else first.module.reserve(wish, first)

    def variable(self, wish: str) -> str:
        """A type variable."""
        if wish not in self._variables:
            self._variables[wish] = own = self._fresh(wish)
            self._definitions += code(f"{own} = {self.named('TypeVar', 'typing')}({own!r})")
        return self._variables[wish]

    @cached_property
    def any_function(self) -> ast.expr:
        """The annotation for a generated variable that holds a function, whatever it takes."""
        text = f"{self.named('Callable')}[..., object]"
        if self._home.owner and "abc" in self._names:  # a method's body cannot see that name
            text = self.inside(self._alias("_Start", text))
        return self.written(text, is_local=True)

    def _alias(self, wish: str, text: str) -> str:
        if text not in self._variables:
            taken = sum(each.startswith(wish) for each in self._variables.values())
            self._variables[text] = own = self._fresh(wish + str(taken + 1) * bool(taken))
            self._definitions += code(f"{own} = {text}")
        return self._variables[text]

    def frame(self, sent: str, result: str) -> str:
        """The type of a member's frame. No formatter can wrap a string, so a long one is named."""
        text = self.generator(sent, result)
        if self._is_postponed or self._home.first.node.col_offset + len(text) <= _LONGEST:
            return text
        with suppress(SyntaxError):
            parsed = _parsed(text)
            is_generic = "Self" in text or any(map(self._is_variable, find(parsed, ast.Name)))
            if not is_generic and self._can_spell(parsed):
                return self._alias("_Frame", text)
        return text

    def _can_spell(self, annotation: ast.expr) -> bool:
        """Whether it needs no quotes: the user's code, or ours, has each of its names without."""
        owner = self._home.first.owner
        known = read([member.node for member in self._home.members])
        known |= {*_SAFE, "list", "tuple", "type"}
        known |= {*self._names.values(), *self._variables.values()}
        known |= {owner.name, *read(owner.bases)} if owner else set()
        return read(annotation) <= known and not has(annotation, ast.Call, ast.Starred)

    def _is_variable(self, node: ast.Name) -> bool:
        value = self._scopes.value_of(self._scopes.top.only_binder(node))
        return isinstance(value, ast.Call) and ast.unparse(value.func).endswith("TypeVar")

    def generator(
        self, sent: str = "object", result: str = "object", is_local: bool = False
    ) -> str:
        """The type of a frame."""
        kind = self.named("Generator")
        return f"{self.inside(kind) if is_local else kind}[object, {sent}, {result}]"

    def heading(self) -> Block:
        """Binds the names that have been handed out."""
        body: Block = []
        for module, found in sorted(self._imports.items()):
            names = [ast.alias(n, None if found[n] == n else found[n]) for n in sorted(found)]
            plain = [] if self._imports_one_by_one else [each for each in names if not each.asname]
            lines = [[each] for each in names if each not in plain] + [plain] * bool(plain)
            lines.sort(key=lambda line: line[0].name)
            body += [ast.ImportFrom(module, line, 0) for line in lines]
        body += self._definitions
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
                if self._can_spell(parsed := _parsed(text)):
                    return parsed
        return ast.Constant(text)

    def inside(self, identifier: str) -> str:
        """A name that was handed out, as the body of a generated function must spell it."""
        ours = [
            each for names in (self._variables, *self._imports.values()) for each in names.values()
        ]
        is_attribute = self._home.owner and identifier in ours
        return f"{self._class_name}.{identifier}" if is_attribute else identifier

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
            names += [node.id for node in find(base, ast.Name) if self._is_variable(node)]
        return self._class_name + (f"[{', '.join(dict.fromkeys(names))}]" if names else "")

    def helper(self, definition: ast.stmt, returns: str, types: Mapping[str, str] = {}) -> ast.stmt:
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
_ITERABLES = ("Generator", "Iterable", "Iterator")
_LONGEST = 74
_SAFE = ("None", "bool", "bytes", "float", "int", "object", "str")


def _as_optional(default: ast.Subscript) -> ast.expr:
    """`f.__defaults__[0]`, for a checker that knows that a function may have none."""
    empty = "{}" if getattr(default.value, "attr", "") == "__kwdefaults__" else "[]"
    return replace(default, value=expr(f"ALL or {empty}", ALL=default.value))

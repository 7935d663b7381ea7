"""What a user can declare about an operation or a class, and the text that says it."""

import ast
from dataclasses import dataclass

_FORMS = {
    "associative": "associative(identity=EXPR, commutative=True)",
    "ring": "ring(zero=EXPR, one=EXPR)",
}
#: The words that a declaration starts with.
KINDS = tuple(_FORMS)
_KEYWORDS = {"associative": ("identity", "commutative"), "ring": ("zero", "one")}


class DeclarationError(SyntaxError):
    """A declaration that is malformed, or that does not fit what it is about."""


@dataclass(frozen=True)
class Associative:
    """An operation of two arguments that changes neither, and may be bracketed in any way."""

    identity: ast.expr | None = None
    commutative: bool = False
    #: What binds its name, unless it is imported or a builtin.
    node: ast.AST | None = None
    #: Its qualified name, or the dotted name that a flag gave.
    name: str = ""

    @property
    def constants(self) -> dict[str, ast.expr]:
        """The expressions that it has, by keyword."""
        return {"identity": self.identity} if self.identity else {}

    @property
    def assumption(self) -> str:
        """How a report lists it."""
        laws = "associative and commutative" if self.commutative else "associative"
        identity = f" with identity {ast.unparse(self.identity)}" if self.identity else ""
        return f"{self.name} is {laws}{identity}, as declared"


@dataclass(frozen=True)
class Ring:
    """A class of immutable values whose `+`, `-` and `*` are those of a commutative ring."""

    zero: ast.expr
    one: ast.expr
    #: What binds its name, unless it is imported.
    node: ast.AST | None = None
    #: Its qualified name, or the dotted name that a flag gave.
    name: str = ""

    @property
    def constants(self) -> dict[str, ast.expr]:
        """The expressions that it has, by keyword."""
        return {"zero": self.zero, "one": self.one}

    @property
    def assumption(self) -> str:
        """How a report lists it."""
        return f"{self.name} is a commutative ring, as declared"


Declaration = Associative | Ring


def parse_declaration(text: str) -> Declaration:
    """Read `associative`, `associative(...)` or `ring(...)`. Raises `ValueError`."""
    word = text.partition("(")[0].strip()
    kind = next((each for each in KINDS if word.split()[:1] == [each]), None)
    if kind is None:
        raise ValueError(f"{word!r} is no declaration; write {' or '.join(_FORMS.values())}")
    try:
        tree = ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = None
    call = ast.Call(tree, [], []) if isinstance(tree, ast.Name) else tree
    if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name) or call.args:
        raise ValueError(f"cannot read {text.strip()!r}; write {_FORMS[kind]}")
    given: dict[str, ast.expr] = {}
    for keyword in call.keywords:
        if not keyword.arg or keyword.arg not in _KEYWORDS[kind]:
            raise ValueError(f"{kind} takes no {keyword.arg or '**'}; write {_FORMS[kind]}")
        if keyword.arg in given:
            raise ValueError(f"{keyword.arg} is given twice")
        if not _is_value(keyword.value):
            raise ValueError(f"{keyword.arg}={ast.unparse(keyword.value)} is not a plain value")
        given[keyword.arg] = keyword.value
    return _ring(given) if kind == "ring" else _associative(given)


def _is_value(node: ast.expr) -> bool:
    try:
        compile(ast.Expression(node), "<declaration>", "eval", dont_inherit=True)
    except (SyntaxError, RecursionError):
        return False
    return not any(isinstance(part, ast.NamedExpr) for part in ast.walk(node))


def _ring(given: dict[str, ast.expr]) -> Ring:
    if missing := [name for name in ("zero", "one") if name not in given]:
        raise ValueError(f"ring needs {' and '.join(missing)}; write {_FORMS['ring']}")
    return Ring(given["zero"], given["one"])


def _associative(given: dict[str, ast.expr]) -> Associative:
    switch = given.get("commutative", ast.Constant(False))
    if not isinstance(switch, ast.Constant) or not isinstance(switch.value, bool):
        raise ValueError(f"commutative must be True or False, not {ast.unparse(switch)}")
    return Associative(given.get("identity"), switch.value)

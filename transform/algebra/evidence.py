"""Saying why a type is not good enough for a law, and what the user could do about it."""

import ast

from ..analysis.kinds import Type
from ..loops.attempt import Attempt
from ..loops.hints import Hints
from ..model.refusal import Refusal
from ..syntax.tree import brief, find, is_name, last_name, parameters
from ..syntax.variables import read

_WORDS = {"None": "None", "int": "an int", "inf": "infinite", "object": "an object"}


def lacking(
    attempt: Attempt, node: ast.expr, known: Type, where: ast.AST, wanted: str = "int"
) -> Refusal:
    """The refusal for an operand whose type is not known to be `wanted` or its kin."""
    node = _as_written(attempt, node)
    if rounding := _rounding(attempt, node, known, where):
        return rounding
    if "?" not in known.kinds:
        odd = sorted(known.kinds - {wanted}, key=lambda kind: (kind != "float", kind)) or [wanted]
        verb = "is" if len(known.kinds) == 1 else "may be"
        return Refusal(f"{brief(node)} {verb} {_WORDS.get(odd[0], f'a {odd[0]}')}", where).closely()
    doubtful = [
        p
        for p in parameters(attempt.function.node.args)
        if "?" in attempt.facts.types.of(ast.Name(p.arg)).kinds
        or _says_nothing(attempt, p.annotation)
    ]
    # What a library's function returns, as `os.path.getsize` does, owes nothing to its argument.
    is_foreign = isinstance(node, ast.Call) and "." in (attempt.function.external(node.func) or "")
    own = [p for p in doubtful if p.arg in read(node) and not is_foreign]
    # An `int` becomes unknown where a call blends it with a value that is.
    is_blended = any(is_name(p.annotation, wanted) for p in own)
    bare = [p.arg for p in own if not p.annotation or _says_nothing(attempt, p.annotation)]
    unknown = [p.arg for p in doubtful if not p.annotation] if is_blended else bare
    hint = None
    if unknown:
        wanted = "str" if wanted == "int" and _looks_like_text(attempt, unknown[0]) else wanted
        indexed = any(is_name(item.value, unknown[0]) for item in find(node, ast.Subscript))
        dotted = any(is_name(item.value, unknown[0]) for item in find(node, ast.Attribute))
        sequence = wanted if wanted in ("str", "bytes") else f"list[{wanted}]"
        hint = f"annotate {unknown[0]}" + ("" if dotted else f": {sequence if indexed else wanted}")
    doubt = "may be a float" if wanted == "int" else f"may not be a {wanted}"
    return Refusal(f"{brief(node)} {doubt}", where, hint).closely()


def _rounding(attempt: Attempt, node: ast.expr, known: Type, where: ast.AST) -> Refusal | None:
    """The refusal for an operand that is known to be rounded, which nothing else would help."""
    hint = Hints(attempt.function, attempt.facts.body).of(node)
    kind = "float" if "float" in known.kinds else last_name(hint)
    if kind not in ("float", "complex", "Decimal"):
        return None
    verb = "may be" if len(known.kinds) > 1 else "is"
    reason = f"{brief(node)} {verb} a {kind}, and regrouping would change the rounding"
    refusal = Refusal(reason, where).closely()
    refusal.is_final = True
    return refusal


def _says_nothing(attempt: Attempt, annotation: ast.expr | None) -> bool:
    """Whether it is an annotation that leaves the type, or that of the items, open."""
    vague = ("object", "list", "typing.Any", "typing.List")
    return bool(annotation and attempt.function.external(annotation) in vague)


def _looks_like_text(attempt: Attempt, variable: str) -> bool:
    """Whether the function compares the variable with a string, or returns one."""
    sides = [statement.value for statement in find(attempt.facts.body, ast.Return)]
    for test in find(attempt.facts.body, ast.Compare):
        sides += [test.left, *test.comparators] if variable in read(test) else []
    return any(isinstance(side, ast.Constant) and isinstance(side.value, str) for side in sides)


def _as_written(attempt: Attempt, node: ast.expr) -> ast.expr:
    """What a generated temporary stands for."""
    if isinstance(node, ast.Name) and node.id not in attempt.function.locals:
        for statement in find(attempt.facts.body, ast.Assign):
            if is_name(statement.targets[0], node.id):
                return statement.value
    return node

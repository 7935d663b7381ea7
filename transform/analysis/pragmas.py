"""The comments that start with `# unrecurse:`, and the flags that stand for them."""

import ast
import re
import tokenize
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from ..model.declarations import KINDS, Declaration, DeclarationError, Ring, parse_declaration
from ..model.refusal import MARKED, Refusal
from ..syntax.lines import first_line
from ..syntax.templates import expr
from ..syntax.tree import DEFINITIONS, rebuild
from .declarations import binder_meant, free_names, home_of, is_bound, key_of
from .functions import Definition, Function, Module

_SKIP = re.compile(r"#(?:.*[\s#;,])?unrecurse\s*:\s*skip\b", re.IGNORECASE)
_MENTION = re.compile(r"#.*unrecurse", re.IGNORECASE)
_PRAGMA = re.compile(r"(?<=[\s#;,])unrecurse\b\s*(:?)\s*(?=(\w+))", re.IGNORECASE)
_DOTTED = re.compile(r"\w+(?:\.\w+)+")
#: Code that is commented out, together with its own comment.
_DISABLED = re.compile(r"#\s*(?:@|def\s|class\s|\)).*#")
#: Where another tool's comment, or a remark, may start after a declaration.
_END = re.compile(r"[#;]|\s--?\s|$")


def check_wanted(function: Function) -> None:
    """Refuse if the function, or a definition around it, is marked to be left alone."""
    module = function.module
    if "unrecurse" not in module.source:
        return
    for node in [function.node, *module.scopes.ancestors(function.node)]:
        numbers = _heading(module.lines, node) if isinstance(node, DEFINITIONS) else ()
        if any(_SKIP.search(module.lines[number - 1]) for number in numbers):
            raise Refusal(MARKED, node)


def _heading(lines: list[str], node: Definition | ast.ClassDef) -> range:
    """The comment lines just above a definition, its decorators and signature, and those below."""
    first = first_line(node)
    while first > 1 and lines[first - 2].lstrip().startswith("#"):
        first -= 1
    opening = node.body[0]
    last = first_line(opening)
    if isinstance(opening, DEFINITIONS):
        # Comments just above an inner definition are its own.
        while lines[last - 2].lstrip().startswith("#"):
            last -= 1
    shares_line = bool(lines[opening.lineno - 1].encode()[: opening.col_offset].strip())
    return range(first, last + shares_line)


def read_declarations(module: Module, given: Mapping[str, Declaration], path: str) -> None:
    """Note what the comments declare, and then what is `given`. Raises `DeclarationError`."""
    scopes, line = module.scopes, 1
    try:
        for line, comment in _comments(module):
            for declaration in _declared(comment):
                node = _owner(module, line, declaration)
                if key_of(node) in scopes.declarations:
                    raise ValueError(f"{node.name} already has a declaration")
                _note(module, replace(declaration, node=node))
        for name, declaration in given.items():
            own = expr(_within(name, path))
            binder = binder_meant(own, scopes, scopes.top) or _nested(module, ast.unparse(own))
            if binder and not isinstance(binder, ast.alias):
                line = key_of(binder)[0]
                constants = {k: _local(v, module, path) for k, v in declaration.constants.items()}
                _note(module, replace(declaration, node=binder, **constants))  # type: ignore[arg-type]
            else:
                for dotted in filter(None, [name, scopes.external(own, scopes.top)]):
                    scopes.declarations[dotted] = replace(declaration, name=name)
    except ValueError as error:
        place = (path, line, 1, module.lines[line - 1])
        raise DeclarationError(f"bad declaration: {error}", place) from None


def _comments(module: Module) -> Iterator[tuple[int, str]]:
    if _MENTION.search(module.source):
        lines = (line.rstrip("\r\n") + "\n" for line in module.lines)
        try:
            for token in tokenize.generate_tokens(lines.__next__):
                if token.type == tokenize.COMMENT and not _DISABLED.match(token.string):
                    yield token.start[0], token.string
        except (tokenize.TokenError, IndentationError):  # before 3.12, it is not the parser's own
            return


def _declared(comment: str) -> Iterator[Declaration]:
    """The declarations in a comment. Prose that only mentions the tool has none."""
    from difflib import get_close_matches

    for found in _PRAGMA.finditer(comment):
        (colon, word), rest = found.groups(), comment[found.end() :]
        is_first = comment[: found.start()].rstrip()[-1] in "#;"
        is_quoted = comment[: found.start()].count("`") % 2
        is_alone = re.match(r"\w+\s*(?:[(#;]|$)", rest)
        near = get_close_matches(word.lower(), [*KINDS, "skip"], n=1, cutoff=0.8)
        if is_quoted or (colon and word.lower() == "skip"):
            continue
        if colon and word in KINDS and (is_first or is_alone):
            yield _leading(rest)
        elif is_first and near and (colon or is_alone):
            raise ValueError(f"did you mean `# unrecurse: {near[0]}`?")
        elif is_first and colon and is_alone:
            raise ValueError(f"{word} is unknown; choose from {', '.join(KINDS)}, skip")


def _leading(text: str) -> Declaration:
    """The declaration that the text starts with. A string in it may hold a `#`."""
    errors = []
    for end in _END.finditer(text):
        try:
            return parse_declaration(text[: end.start()])
        except ValueError as error:
            errors.append(error)
    raise errors[0]


def _owner(module: Module, line: int, declaration: Declaration) -> Definition | ast.ClassDef:
    definitions = [node for node in module.scopes.of if isinstance(node, DEFINITIONS)]
    for node in definitions:
        # Between a `class` line and its first method, a ring can only be the class.
        if isinstance(declaration, Ring) and isinstance(node, ast.ClassDef):
            if node.lineno <= line < first_line(node.body[0]):
                return node
        if line in _heading(module.lines, node):
            return node
    raise ValueError(f"it belongs on {_place(declaration)}")


def _place(declaration: Declaration) -> str:
    if isinstance(declaration, Ring):
        return "a `class` line"
    return "the `def` line of an operation of two arguments"


def _within(name: str, path: str) -> str:
    """A dotted name without the part that names the module at `path`."""
    parts, file = name.split("."), Path(path)
    home = [*file.absolute().parent.parts, *([] if file.stem == "__init__" else [file.stem])]
    cuts = (cut for cut in range(len(parts) - 1, 0, -1) if home[-cut:] == parts[:cut])
    return ".".join(parts[next(cuts, 0) :])


def _local(node: ast.expr, module: Module, path: str) -> ast.expr:
    """With `Poly` for `mylib.Poly`, if this is `mylib`."""
    if isinstance(node, ast.Attribute) and _DOTTED.fullmatch(text := ast.unparse(node)):
        is_own = not module.scopes.top.binders(text.partition(".")[0])
        return ast.parse(_within(text, path), mode="eval").body if is_own else node
    return rebuild(node, lambda part: _local(part, module, path))


def _nested(module: Module, name: str) -> ast.AST | None:
    found = [function.node for function in module.functions.values() if function.name == name]
    return found[0] if len(found) == 1 else None


def _note(module: Module, declaration: Declaration) -> None:
    """Keep a declaration about something of this module, if it fits. Raises `ValueError`."""
    node, scopes = declaration.node, module.scopes
    assert node
    around = [outer.name for outer in scopes.ancestors(node) if isinstance(outer, DEFINITIONS)]
    name = ".".join([*around[::-1], key_of(node)[1]])
    function, is_ring = module.functions.get(node), isinstance(declaration, Ring)
    if isinstance(node, DEFINITIONS) and is_ring == bool(function):
        kind = "function" if function else "class"
        raise ValueError(f"{name} is a {kind}, and this belongs on {_place(declaration)}")
    if function and function.is_lazy:
        raise ValueError(f"{name} is a generator or a coroutine, not an operation")
    if function and not operand_names(function):
        raise ValueError(f"{name} does not take two arguments, so it cannot be associative")
    for keyword, constant in declaration.constants.items():
        for each in free_names(constant):
            if not is_bound(each, scopes, home_of(declaration, scopes)):
                raise ValueError(f"{each} in {keyword}={ast.unparse(constant)} is not defined")
    scopes.declarations[key_of(node)] = replace(declaration, name=name)


def operand_names(function: Function) -> list[str]:
    """The two parameters that an operation combines, if a call can give it just those.

    A method's instance is the first, unless two more must be given.
    """
    signature = function.node.args
    names = [parameter.arg for parameter in [*signature.posonlyargs, *signature.args]]
    required = len(names) - len(signature.defaults)
    skipped = bool(function.is_class_method or (function.receiver and required == 3))
    fits = required <= 2 + skipped <= len(names) and all(signature.kw_defaults)
    return names[skipped : skipped + 2] if fits and not function.is_property else []

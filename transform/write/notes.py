"""Notes to tools, such as `# noqa: E711`, and the code that each can be about."""

import ast
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

K = TypeVar("K")

_LINTERS = r"type:\s*ignore|noqa|nosec|nosonar|pyre-|pragma:?\s*no\s*branch"
LINT = re.compile(rf"#\s*(?:{_LINTERS}|(?:pylint|pyright|pyrefly|ty|ruff|fmt):)[^#]*", re.I)
COVERAGE = re.compile(r"#\s*(?:pragma:?\s*no\s*cover|no\s*cov\b|nocover)[^#]*", re.I)
_OTHERS = re.compile(r"#\s*(?:pragma|type:|unrecurse:|isort:|yapf:|mypy:|flake8:)")
#: How to find a note's codes, and how to write it without and with them.
_CODED = [
    (re.compile(r"#\s*type:\s*ignore(?:\s*\[([^\]]*)\])?"), "# type: ignore", "[{}]"),
    (re.compile(r"#\s*noqa(?::((?:[\s,]*[A-Z]+\d+)+))?", re.I), "# noqa", ": {}"),
]
_STORES = (ast.Assign, ast.AnnAssign, ast.AugAssign)
_SUBJECTS: dict[str, tuple[type, ...]] = {
    "attr-defined union-attr has-type SLF001": (ast.Attribute,),
    "arg-type call-arg call-overload no-untyped-call abstract B009 B905": (ast.Call,),
    "index typeddict-item literal-required": (ast.Subscript,),
    "operator": (ast.BinOp, ast.UnaryOp, ast.Compare, ast.AugAssign, ast.Call),
    "comparison-overlap E711 E712 E713 E714 E721 F632 PLR2004": (ast.Compare,),
    "assignment method-assign var-annotated E731": (*_STORES, ast.For),
    "return-value no-any-return": (ast.Return,),
    "name-defined F821 F405": (ast.Name,),
    "E501": (ast.Constant, ast.JoinedStr),
}
_SUBJECT = {code: kinds for codes, kinds in _SUBJECTS.items() for code in codes.split()}
#: Codes about a variable, where it is bound.
_ON_TARGETS = "A001 B007 B020 E741 F841 N806 PLW2901 RUF059".split()
#: What a note without a known code is unlikely to be about.
_PLAIN = (ast.stmt, ast.Name, ast.Constant, ast.Tuple, ast.Yield)
#: Errors that are another once an argument or a returned value is given to a variable.
_NOW_ASSIGNMENT = ("arg-type", "return-value")


def is_prose(comment: str) -> bool:
    """Whether no tool reads the comment."""
    return not any(pattern.search(comment) for pattern in (LINT, COVERAGE, _OTHERS))


def codes(comment: str) -> list[str]:
    """The codes that a comment's notes name."""
    notes = (note for pattern, _, _ in _CODED for note in pattern.finditer(comment))
    return [code for note in notes for code in (note[1] or "").replace(",", " ").split()]


def subjects(code: str, nodes: Sequence[Any]) -> list[Any]:
    """Those of the nodes that a note with this code, or with none, may be about."""
    if code not in _SUBJECT:
        targets = [node for node in nodes if isinstance(getattr(node, "ctx", 0), ast.Store)]
        others = [] if code in _ON_TARGETS else nodes
        return targets + [node for node in others if not isinstance(node, _PLAIN)]
    found = [node for node in nodes if isinstance(node, _SUBJECT[code])]
    return [n for n in found if code != "E501" or isinstance(getattr(n, "value", ""), str | bytes)]


def shared(lint: str, lines: Mapping[K, Sequence[ast.AST]]) -> dict[K, str]:
    """The notes that each new line needs, given its statement and then the parts in question."""
    found = dict.fromkeys(lines, "")
    for note in LINT.findall(lint):
        own: dict[K, list[str]] = {}
        for code in (old := codes(note) or [""]):
            homes = [line for line, nodes in lines.items() if subjects(code, nodes)]
            stores = [line for line, nodes in lines.items() if isinstance(nodes[0], _STORES)]
            if not homes and stores and code in _NOW_ASSIGNMENT:
                homes, code = stores, "assignment"
            for line in homes or lines:
                own.setdefault(line, []).append(code)
        for line, new in own.items():
            found[line] += note if new == old else _with_codes(note, new)
    return found


def _with_codes(note: str, new: list[str]) -> str:
    for pattern, bare, form in _CODED:
        note = pattern.sub(bare + form.format(", ".join(dict.fromkeys(new))), note)
    return note


def merged(comment: str) -> str:
    """A tool reads one note a line, so that one takes the codes of the others."""
    for pattern, bare, form in _CODED:
        if (notes := list(pattern.finditer(comment)))[1:]:
            first, lists = notes[0], [codes(note[0]) for note in notes]
            both = ", ".join(dict.fromkeys(code for each in lists for code in each))
            note = bare + form.format(both) * all(lists)
            comment = comment[: first.start()] + note + pattern.sub("", comment[first.end() :])
    return re.sub(" {3,}#", "  #", comment).rstrip()

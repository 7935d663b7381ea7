"""Reduce a failing program, one small edit at a time, while it fails in the same way."""

import ast
from dataclasses import replace

from tests.generated import lifetimes
from tests.generated.judging import judge


def shrink(program, fault):
    """The smallest program found, and its fault."""
    progress = True
    while progress:
        progress, index = False, 0
        edits = list(_edits(program))
        while index < len(edits):
            if found := _fault_like(edits[index], fault):
                program, fault, progress = edits[index], found, True
                edits = list(_edits(program))
            else:
                index += 1
    return program, fault


def explain(program, fault):
    """The text of a failure."""
    return (
        f"{fault.kind} (rule={fault.rule}, max_depth={program.max_depth}, fast={program.fast})\n"
        f"{fault.detail}\n--- original\n{program.source}\n--- output\n{fault.output}"
    )


def _fault_like(program, fault):
    try:
        found = judge(program, [fault.rule]).fault
    except Exception:  # the edit broke the original
        return None
    return found if found and found.kind == fault.kind else None


def _edits(program):
    """Smaller programs, the biggest cuts first. What makes the program end is left alone."""
    if program.arguments[1:]:
        yield from (replace(program, arguments=(each,)) for each in program.arguments)
    if program.max_depth:
        yield replace(program, max_depth=None)
    if program.fast:
        yield replace(program, fast=False)
    tree = ast.parse(program.source)
    for node in ast.walk(tree):
        for name, old in ast.iter_fields(node):
            for new in _smaller(node, name, old):
                setattr(node, name, new)
                source = ast.unparse(tree) + "\n"
                setattr(node, name, old)
                yield replace(program, source=source)


def _smaller(node, name, old):
    """What may stand in one field of a node."""
    if isinstance(node, ast.JoinedStr) or name == "format_spec":
        return
    if isinstance(old, ast.expr):
        yield from _simpler(old)
    elif isinstance(old, list):
        for index, item in enumerate(old):
            options = []
            is_base = isinstance(item, ast.Return) and _is_brake(node)
            if isinstance(item, ast.stmt) and not (_is_brake(item) or is_base):
                rest = [ast.Pass()] if len(old) == 1 and name == "body" else []
                options += [] if rest and isinstance(item, ast.Pass) else [rest]
                blocks = [getattr(item, part, []) for part in ("body", "orelse", "finalbody")]
                options += [block for block in blocks if block]
            elif isinstance(item, ast.expr):
                options += [[part] for part in _simpler(item)]
            yield from (old[:index] + option + old[index + 1 :] for option in options)


def _is_brake(node):
    """Whether the node is a base test, a step toward it, a loop's counter or an import.

    So is what shows that a lifetime matters, without which there would be no fault.
    """
    head = ast.unparse(node).partition("\n")[0]
    guards = ("if n <= 0:", "if n < 1:", "if n > 0:", "if turn", "turn", "from ")
    guards += ("id(held)", "weakref.ref(held)", "ref = weakref", *lifetimes.SHOWN)
    steps = ("n <= 0", "n < 1", "n > 0", "n - 1", "n - 2", "n // 2")
    return head.startswith(guards) or head in steps


def _simpler(node):
    if isinstance(node, ast.Constant | ast.Name | ast.FormattedValue) or _is_brake(node):
        return []
    parts = [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]
    parts = [part for part in parts if part is not getattr(node, "func", None)]
    return [ast.Constant(1), *(p for p in parts if not isinstance(p, ast.FormattedValue))]

"""Trace a call. This runs the user's module, in a process of its own for each version."""

import ast

from ...check.process import child
from ...model.derivation import Derivation, Record, Trace
from ...syntax.parsing import room_to_recurse
from .probes import watching_calls, watching_rounds

#: The most rows of each table, and the seconds that each call may take.
ROWS = 100
SECONDS = 5


def parse_arguments(text: str) -> str:
    """The arguments of a call, on one line. Raises `ValueError` if `text` is anything else."""
    try:
        call = ast.parse(f"f({text}\n)", mode="eval")
        compile(call, "<arguments>", "eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        call = None
    if not (call and isinstance(call.body, ast.Call) and isinstance(call.body.func, ast.Name)):
        raise ValueError(f"{text!r} is not the arguments of a call, as in '104, 47' or 'n=5'.")
    return ", ".join(map(ast.unparse, [*call.body.args, *call.body.keywords]))


def trace(
    derivation: Derivation, arguments: str, rows: int = ROWS, seconds: float = SECONDS
) -> Trace:
    """Call the first and the last step of a rewritten function's derivation on `arguments`.

    Raises `ValueError` for arguments that do not parse, and `JobError` if no call can be made.
    """
    report, arguments = derivation.report, parse_arguments(arguments)
    with room_to_recurse():
        recursion = watching_calls(derivation.steps[0].code, derivation.group)
        loop = watching_rounds(derivation.steps[-1].code, report.name)
    request = {"path": report.path, "name": report.name, "arguments": arguments}
    records, called = [], report.name
    for source, first in ((recursion, "depth"), (loop, "round")):
        own = {"source": source, "first": first, "rows": rows, "seconds": seconds}
        (message,) = child.run("explain.trace.job:job", request | own)
        called = message.pop("called")
        records.append(Record(**message))
    return Trace(f"{called}({arguments})", *records)

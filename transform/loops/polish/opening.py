"""Work out what the outermost level does to variables that have just been given a literal.

total = 0; total += node.size           ==>   total = node.size
best = 0; depth = 0; if depth > best: ...   ==>   best = 0; depth = 0
"""

import ast

from ...syntax.nodes import is_generated
from ...syntax.tree import Block, integer, replace
from ...syntax.variables import read, written
from ..attempt import Attempt


def opened(attempt: Attempt, body: Block) -> Block:
    """The body with the generated statements at its top folded into each other."""
    out: Block = []
    known: dict[str, int] = {}
    for index, statement in enumerate(body):
        match statement if is_generated(statement) else None:
            case ast.Assign([ast.Name(own)], value) if (literal := integer(value)) is not None:
                known[own] = literal
                out.append(statement)
            case ast.If(ast.Compare(ast.Name(a), [ast.Gt() | ast.Lt()], [ast.Name(b)]), _, []) if (
                a in known and known[a] == known.get(b)
            ):
                continue
            case ast.AugAssign(ast.Name(own), ast.Add(), value) if known.get(own) == 0:
                kind = attempt.certain(value)
                is_int = kind and kind.kinds == {"int"} and attempt.is_sure(kind)
                if is_int and own in written(out[-1]) - read(value):
                    return [*out[:-1], replace(out[-1], value=value), *body[index + 1 :]]
                return out + body[index:]
            case _:
                return out + body[index:]
    return out

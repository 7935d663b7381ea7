"""A declared ring as the numbers of a matrix, written with only the operators that its class has.

x0, x1 = 1, 0              x0, x1 = ONE, ZERO
x1 = -x0 + 2 * q     ==>   x1 = ZERO - x0 + (q + q)
"""

import ast
from functools import reduce

from ...analysis.kinds import INT, Type
from ...analysis.ring_types import constants, identity_of
from ...analysis.rings import METHODS, RingClass
from ...loops.attempt import Attempt
from ...model.derivation import Law
from ...model.prose import listed, quoted
from ...model.refusal import Refusal
from ...syntax.templates import number
from ...syntax.tree import DEFINITIONS, brief, find, integer, rebuild, walk
from ...syntax.variables import read
from ..evidence import lacking
from ..values import Inner, depends

_SIGNS = {"add": "+", "sub": "-", "mul": "*", "neg": "-"}
_MAX_REPEATS = 8


class Arithmetic:
    """Translates between the ring's expressions and those of ints, for the steps in `rows`."""

    def __init__(
        self, attempt: Attempt, ring: RingClass, rows: list[ast.expr], where: ast.AST
    ) -> None:
        self._function, self.ring, self._where = attempt.function, ring, where
        self._attempt, self._name = attempt, ring.declared.name
        self.constants = constants(attempt.function, ring)
        if not self.constants or not self._are_ready():
            reason = f"the zero and one of {self._name} cannot be named here"
            raise Refusal(reason, where, "declare them by constants that come before the function")
        values = {ast.unparse(n): self.value(n) for n in find([*self.constants, *rows], ast.expr)}
        #: All the ways in which the loop and the steps spell 0 and 1.
        self.spellings = {text: value for text, value in values.items() if value is not None}
        used = {self._operator(node) for row in rows for node in walk(row) if _joins(node)}
        #: An imported class is taken to have what the steps use.
        self._operators = {each for each in _SIGNS if ring.has(each)} if ring.members else used

    def _are_ready(self) -> bool:
        """Whether the constants exist by the time that the module can first call the function."""
        function, scopes = self._function, self._function.module.scopes
        needed = [node for each in self.constants for node in find(each, ast.Name, ast.Attribute)]
        binders = [function.binder(n.id) for n in needed if isinstance(n, ast.Name)]
        binders += [
            s for n in find(needed, ast.Attribute) for s in scopes.attribute_stores.get(n.attr, [])
        ]
        last = max(getattr(binder, "lineno", 0) for binder in [None, *binders])
        between = [
            s for s in vars(scopes.top.node)["body"] if function.node.lineno < s.lineno < last
        ]
        code = [statement for statement in between if not isinstance(statement, DEFINITIONS)]
        return read([call.func for call in find(code, ast.Call)]) <= read(self.constants) | {
            self._name
        }

    def _operator(self, node: ast.AST) -> str:
        method = METHODS.get(type(getattr(node, "op", None)), "")
        if method not in _SIGNS:
            raise Refusal(f"{brief(node)} is no sum or product in {self._name}", self._where)
        if not self.ring.may_have(method):
            raise self._lacking(method)
        return method

    def _lacking(self, method: str) -> Refusal:
        reason = f"the loop needs `{_SIGNS[method]}`, which {self._name} is not seen to have"
        return Refusal(
            reason, self._where, f"give it `__{method}__`" if self.ring.members else None
        )

    def value(self, node: ast.expr) -> int | None:
        """0 or 1, if the expression is the ring's zero or one."""
        found = identity_of(self._function, node)
        return found[1] if found and found[0] == self.ring else None

    def plain(self, row: ast.expr) -> ast.expr:
        """A step's expression with 0 and 1 where the ring's own meet the inner result."""
        if _joins(row):
            return rebuild(row, lambda n: self.plain(n) if isinstance(n, ast.expr) else n)
        if integer(row) is not None:
            raise outside(self._attempt, row, INT, self.ring, self._where)
        value = self.value(row)
        return row if value is None else number(value)

    @property
    def is_whole(self) -> bool:
        """Whether any sum of products can be written."""
        return "mul" in self._operators and not self._operators.isdisjoint({"add", "sub"})

    def spelled(self, node: ast.expr) -> ast.expr:
        """A generated polynomial, without its int literals and the operators that are missing."""
        match node:
            case ast.Constant(int(value)):
                return self._times(value, self.constants[1]) if value else self.constants[0]
            case ast.UnaryOp(ast.USub(), operand):
                return self._negative(self.spelled(operand))
            case ast.BinOp(ast.Constant(int(count)), ast.Mult(), right):
                return self._times(count, self.spelled(right))
            case ast.BinOp(left, ast.Pow(), ast.Constant(int(count))):
                return reduce(self._product, [self.spelled(left)] * count)
            case ast.BinOp(left, op, right):
                write = {ast.Add: self._sum, ast.Sub: self._difference, ast.Mult: self._product}
                return write[type(op)](self.spelled(left), self.spelled(right))
        return node

    def _times(self, count: int, value: ast.expr) -> ast.expr:
        if count > _MAX_REPEATS:
            raise Refusal(f"the loop would add a {self._name} {count} times", self._where)
        return reduce(self._sum, [value] * count)

    def _sum(self, left: ast.expr, right: ast.expr) -> ast.expr:
        if "add" in self._operators:
            return ast.BinOp(left, ast.Add(), right)
        if "sub" not in self._operators:
            raise self._lacking("add")
        return ast.BinOp(left, ast.Sub(), self._negative(right))

    def _difference(self, left: ast.expr, right: ast.expr) -> ast.expr:
        if "sub" in self._operators:
            return ast.BinOp(left, ast.Sub(), right)
        return self._sum(left, self._negative(right))

    def _negative(self, value: ast.expr) -> ast.expr:
        if "neg" in self._operators:
            return ast.UnaryOp(ast.USub(), value)
        if "sub" not in self._operators:
            raise self._lacking("sub")
        return ast.BinOp(self.constants[0], ast.Sub(), value)

    def _product(self, left: ast.expr, right: ast.expr) -> ast.expr:
        if "mul" not in self._operators:
            raise self._lacking("mul")
        return ast.BinOp(left, ast.Mult(), right)

    def law(self) -> Law:
        """What the proofs of the derivation rest on."""
        zero, one = (quoted(ast.unparse(each)) for each in self.constants)
        signs = listed([*dict.fromkeys(quoted(_SIGNS[o]) for o in _SIGNS if o in self._operators)])
        text = (
            f"The values of {self._name} are immutable, and obey the laws of a commutative ring "
            f"under {signs}, with {zero} as 0 and {one} as 1. Each law that is proved below is an "
            "identity of polynomials, so it holds for them if this is true."
        )
        return Law(f"{self._name} is a commutative ring", "declared", [text])


def outside(
    attempt: Attempt, node: ast.expr, known: Type, ring: RingClass, where: ast.AST
) -> Refusal:
    """The refusal for an operand or a base value that is not known to be in the ring."""
    kind = ring.declared.name.rpartition(".")[2]
    if "?" in known.kinds:
        return lacking(attempt, node, known, where, kind)
    reason = f"{brief(node)} is not a {kind}, and the declaration says nothing of mixing them"
    return Refusal(reason, where, f"make it a {kind}")


def _joins(node: ast.AST) -> bool:
    """Whether it is work on the inner result."""
    return isinstance(node, ast.expr) and depends(node) and not isinstance(node, Inner)

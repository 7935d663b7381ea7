"""Read expressions for clues about the values that pass through them."""

import ast
import builtins
from collections import ChainMap
from functools import reduce
from typing import Any

from ..values.recipes import ATOMS
from .clues import EACH, ITEM, KEY, MEMBER, REST, UNKNOWN, Clue
from .routines import Routine, Routines

_INTEGRAL = (ast.FloorDiv, ast.Mod, ast.LShift, ast.RShift, ast.BitXor, ast.BitAnd, ast.BitOr)
_DISPLAYS = {ast.List: "list", ast.ListComp: "list", ast.Set: "set", ast.SetComp: "set"}
_LITERALS = {bool: "bool", int: "number", float: "float", str: "str", bytes: "bytes"}


def _are_alike(a: ast.expr, b: ast.expr) -> bool:
    """Whether a choice between the two, as of `node.left` and `node.right`, says they are alike."""
    return type(a) is type(b) and isinstance(a, ast.Name | ast.Attribute | ast.Subscript)


class Reader:
    """Every expression gives the clue of its value. `BodyReader` adds calls and statements."""

    def __init__(self, usage: Routines, routine: Routine) -> None:
        self.usage = usage
        self.routine = routine
        self.names: ChainMap[str, Any] = routine.names
        self._loops = 0
        #: The expressions of which only the truth is used.
        self._conditions: set[ast.expr] = set()

    def read(self, node: ast.AST | None) -> Clue:
        """Read any node."""
        if node is None:
            return Clue()
        if method := getattr(self, f"_{type(node).__name__}", None):
            return method(node) or Clue()
        for child in ast.iter_child_nodes(node):
            self.read(child)
        return Clue()

    def value_of(self, node: ast.AST) -> Any:
        """The object that a literal, a global or an attribute of one stands for."""
        if isinstance(node, ast.Name) and node.id not in self.names:
            return self.routine.namespace.get(node.id, vars(builtins).get(node.id, UNKNOWN))
        if isinstance(node, ast.Attribute):
            owner = self.value_of(node.value)
            is_namespace = isinstance(owner, type | type(ast))
            return getattr(owner, node.attr, UNKNOWN) if is_namespace else UNKNOWN
        try:
            return ast.literal_eval(node) if isinstance(node, ast.expr) else UNKNOWN
        except (ValueError, TypeError):
            return UNKNOWN

    def items(self, node: ast.expr) -> Clue:
        """The clue of what a loop over `node` gets."""
        if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Slice):
            if self.value_of(node.slice.lower or node) in (1, 2) and not node.slice.upper:
                return self.read(node.value).part(REST)
        if isinstance(node, ast.Tuple | ast.List):  # one loop body takes them all
            return reduce(Clue.merge, map(self.read, node.elts), Clue())
        whole = self.usage.note(self.read(node)).mark("iterated").root
        is_listed = ITEM in whole.parts and KEY not in whole.parts and "dict" not in whole.marks
        return whole.part(ITEM if is_listed else EACH)

    def bind(self, target: ast.expr, value: Clue) -> None:
        """Assign."""
        if isinstance(target, ast.Name):
            old = self.names.get(target.id)
            if isinstance(old, Clue):
                # As in `if memo is None: memo = {}`, and `while node: node = node.next`.
                if "defaulted" in old.root.marks or (self._loops and value.root in old.family()):
                    old.merge(value)
            self.names[target.id] = value
        elif isinstance(target, ast.Tuple | ast.List):
            starred = any(isinstance(each, ast.Starred) for each in target.elts)
            for index, each in enumerate(target.elts):
                if isinstance(each, ast.Starred):
                    self.bind(each.value, value.mark("sequence"))
                else:
                    self.bind(each, value.part(ITEM if starred else ("at", index)))
        else:
            if isinstance(target, ast.Subscript):
                self.read(target.value).mark("stored")
            self.read(target).merge(value)

    def _NamedExpr(self, node: ast.NamedExpr) -> Clue:
        self.bind(node.target, value := self.read(node.value))
        return value

    def _IfExp(self, node: ast.IfExp) -> Clue:
        self._test(node.test)
        first, second = self.read(node.body), self.read(node.orelse)
        if _are_alike(node.body, node.orelse):
            return first.merge(second)
        return second if isinstance(node.body, ast.Constant) else first

    def _test(self, node: ast.expr) -> Clue:
        self._conditions.add(node)
        return self.read(node).mark("tested")

    def _BoolOp(self, node: ast.BoolOp) -> Clue:
        first, *rest = map(self._test, node.values)
        is_choice = isinstance(node.op, ast.Or) and _are_alike(*node.values[:2])
        if "defaulted" in first.root.marks or (is_choice and node not in self._conditions):
            return first.merge(rest[0])
        return rest[-1] if isinstance(node.op, ast.And) else first

    def _UnaryOp(self, node: ast.UnaryOp) -> Clue:
        if isinstance(node.op, ast.Not):
            self._test(node.operand)
            return Clue("bool")
        if type(value := self.value_of(node)) in ATOMS:
            return self._Constant(ast.Constant(value))
        return self.read(node.operand).mark("number")

    def _Await(self, node: ast.Await) -> Clue:
        return self.read(node.value)

    def _Starred(self, node: ast.Starred) -> Clue:
        return self.items(node.value)

    def _YieldFrom(self, node: ast.YieldFrom) -> None:
        self.items(node.value)

    def _Lambda(self, node: ast.Lambda) -> None:
        self.usage.study(self.usage.inner(node, self.routine))

    def _Name(self, node: ast.Name) -> Clue:
        if isinstance(known := self.names.get(node.id), Clue):
            return known
        return self.usage.of_global(self.value_of(node))

    def _Constant(self, node: ast.Constant) -> Clue:
        if node.value is None:
            return Clue("none")
        return Clue(_LITERALS.get(type(node.value), "other"), "literal")

    def _JoinedStr(self, node: ast.JoinedStr) -> Clue:
        for value in node.values:
            self.read(value)
        return Clue("str")

    def _List(self, node: ast.List | ast.Set) -> Clue:
        made = Clue(_DISPLAYS[type(node)], "literal")
        for each in node.elts[:1]:
            made.holding(self.read(each))
        for each in node.elts[1:]:
            self.read(each)
        return made

    _Set = _List

    def _Tuple(self, node: ast.Tuple) -> Clue:
        return Clue("tuple", "literal").with_slots(map(self.read, node.elts))

    def _Dict(self, node: ast.Dict) -> Clue:
        for each in (*node.keys, *node.values):
            self.read(each)
        made = Clue("dict", "literal")
        for key in filter(None, node.keys):
            if type(constant := self.value_of(key)) in ATOMS:
                made.part(KEY).equals(constant)
        return made

    def _ListComp(self, node: ast.ListComp | ast.SetComp | ast.GeneratorExp | ast.DictComp) -> Clue:
        self.names = self.names.new_child()
        for loop in node.generators:
            self.bind(loop.target, self.items(loop.iter))
            for test in loop.ifs:
                self._test(test)
        if isinstance(node, ast.DictComp):
            key, value = (node.key, node.value) if node.value else (None, node.key)  # `**mapping`
            made = self._Dict(ast.Dict([key], [value]))
        else:
            made = Clue(_DISPLAYS.get(type(node), "iterated")).holding(self.read(node.elt))
        self.names = self.names.parents
        return made

    _SetComp = _GeneratorExp = _DictComp = _ListComp

    def _Attribute(self, node: ast.Attribute) -> Clue:
        if (known := self.value_of(node)) is not UNKNOWN:
            return self.usage.of_global(known)
        return self.usage.note(self.read(node.value)).part(("dot", self.routine.mangle(node.attr)))

    def _Subscript(self, node: ast.Subscript) -> Clue:
        whole, index = self.usage.note(self.read(node.value)), self.value_of(node.slice)
        if isinstance(node.slice, ast.Slice):
            for bound in (node.slice.lower, node.slice.upper, node.slice.step):
                self.read(bound).mark("int")
            return whole.mark("sequence")
        if type(index) is str or (type(index) is int and 0 <= index < 8):
            return whole.part(("at", index))
        if type(index) is int:
            return whole.mark("sequence").part(ITEM)
        whole.part(KEY).merge(self.read(node.slice))
        return whole.part(ITEM)

    def _BinOp(self, node: ast.BinOp) -> Clue:
        left, right = self.read(node.left), self.read(node.right)
        for one, other in ((left, right), (right, left)):
            for kind in ("str", "list", "set", "tuple", "bytes"):
                if kind in one.root.marks:
                    if isinstance(node.op, ast.Mult):
                        other.mark("int")
                    elif not isinstance(node.op, ast.Mod):
                        other.mark(kind, *["sequence"] * (kind == "tuple"))
                    return one if isinstance(node.op, ast.Mult) else left
        if isinstance(node.op, _INTEGRAL):
            right.mark("int")
            return left.mark("int")
        if isinstance(node.op, ast.Add | ast.Sub) and type(self.value_of(node.right)) is int:
            stepped = Clue("number")
            self.usage.steps.append((stepped, left.mark("number")))
            return stepped
        numeric = {"number", "int", "float"} & (left.root.marks | right.root.marks)
        if not isinstance(node.op, ast.Add) or numeric:
            left.mark("number")
            right.mark("number")
            return Clue("number")
        return left

    def _Compare(self, node: ast.Compare) -> Clue:
        operands = [node.left, *node.comparators]
        for a, op, b in zip(operands, node.ops, operands[1:], strict=False):
            if isinstance(op, ast.In | ast.NotIn):
                self._membership(a, b)
            elif not (self._against(a, op, b) or self._against(b, op, a)):
                left, right = self.read(a), self.read(b)
                if isinstance(op, ast.Eq | ast.NotEq):
                    self._note_pattern(a, b)
                if {"int", "number"} & (left.root.marks | right.root.marks):
                    # Only whole numbers can be relied on to meet exactly.
                    is_exact = isinstance(op, ast.Eq | ast.NotEq)
                    left.mark("number", *["met"] * is_exact)
                    right.mark("number", *["met"] * is_exact)
                else:
                    left.merge(right)
        return Clue("bool")

    def _note_pattern(self, a: ast.expr, b: ast.expr) -> None:
        """`s[i] == s[j]` asks whether `s` has a pattern, as a palindrome has."""
        match a, b:
            case ast.Subscript(ast.Name(one) as whole), ast.Subscript(ast.Name(two)) if one == two:
                self.read(whole).mark("patterned")

    def _against(self, node: ast.expr, op: ast.cmpop, other: ast.expr) -> bool:
        """Read a comparison with something known, if `other` is."""
        value = self.value_of(other)
        if value is UNKNOWN:
            return False
        if isinstance(value, type):
            if isinstance(node, ast.Call) and self.value_of(node.func) is type and node.args:
                self.usage.note(self.read(node.args[0]).mark("sorted out").may_be(value))
        elif type(value) in (list, tuple, dict, set):
            self.read(node).mark(type(value).__name__, *["sequence"] * (type(value) is tuple))
        elif isinstance(op, ast.Eq | ast.NotEq | ast.Is | ast.IsNot):
            self.read(node).equals(value)
        else:
            self.read(node).mark("str" if type(value) is str else "number")
        return True

    def _membership(self, member: ast.expr, container: ast.expr) -> None:
        known = self.value_of(container)
        if type(known) in (str, list, tuple, set, frozenset, dict):
            clue = self.read(member)
            members = sorted(known, key=repr) if isinstance(known, set | frozenset) else known
            for each in list(members)[:30]:
                if type(each) in ATOMS:
                    clue.equals(each)
        elif isinstance(container, ast.Tuple | ast.List | ast.Set):
            for each in container.elts:
                self._Compare(ast.Compare(member, [ast.Eq()], [each]))
        elif type(key := self.value_of(member)) is str and len(key) > 1:
            self.read(container).mark(f"may lack {key}").part(("at", key))
        else:
            sought = self.read(container).mark("searched").part(MEMBER).merge(self.read(member))
            sought.mark("looked up")
            sought.equals(key if type(key) is str else UNKNOWN)

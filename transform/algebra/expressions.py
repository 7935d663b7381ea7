"""The value of an expression over the inner result, with helpers and records opened up."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Callable, Set
from dataclasses import dataclass, field
from typing import Any

from ..analysis.associative import operation_called
from ..analysis.enums import is_member
from ..analysis.functions import Function
from ..analysis.liveness import Liveness
from ..analysis.records import Record, record_of
from ..analysis.ring_types import ring_called
from ..analysis.signatures import defaults, match_arguments
from ..analysis.sizes import is_count
from ..loops.attempt import Attempt
from ..model.refusal import Refusal
from ..syntax.parts import has_star
from ..syntax.templates import assign, expr, name, number
from ..syntax.tree import (
    COMPREHENSIONS,
    Block,
    brief,
    find,
    has,
    integer,
    is_literal,
    rebuild,
    replace,
    same,
    walk,
)
from ..syntax.variables import captured, read, reads, substitute
from .cases import Case, positive, worked_out
from .values import (
    Compound,
    Value,
    depends,
    expression,
    has_identity,
    is_quotient,
    is_trivial,
    leaves,
    repeated,
    with_leaves,
)

Access = ast.Attribute | ast.Subscript

_ORDERS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_MAX_SIZE = 2000
_MAX_HELPERS = 4
_OPERATORS: dict[str | None, type[ast.operator]] = {
    "operator.add": ast.Add,
    "operator.sub": ast.Sub,
    "operator.mul": ast.Mult,
}


class Undecided(Exception):
    """The run came to a branch that it had no decision for."""

    def __init__(self, test: ast.expr) -> None:
        self.test = test


@dataclass
class Expressions(ABC):
    """The state of one path through the code, picked by `decisions`."""

    attempt: Attempt
    decisions: list[bool]
    #: Gives a prelude variable its name, from its position in the path and a wish.
    christen: Callable[[int, str], str]
    #: Whether values are numbers, so that `x += y` cannot be seen through an alias.
    numeric: bool
    #: What is known of the inner result, where the results are sorted into cases.
    case: Case | None = None
    #: The parts of the inner result that are dicts.
    dicts: Set[int] = frozenset()
    #: The prelude since the last branch, and what all prelude variables stand for.
    prelude: Block = field(default_factory=list)
    definitions: dict[str, ast.expr] = field(default_factory=dict)
    facts: list[tuple[ast.expr, bool]] = field(default_factory=list)
    #: What was computed but may have been thrown away.
    computed: list[ast.expr] = field(default_factory=list)
    #: Whether the inner result was changed in place, and whether by a method such as `append`.
    mutates: bool = False
    calls_method: bool = False
    #: Whether `+=` or its like was applied to a number of the inner result.
    augments: bool = False
    _variables: dict[str, Value] = field(default_factory=dict)
    _origin: ast.AST | None = None
    _depth: int = 0

    @abstractmethod
    def block(self, block: Block) -> Value | None:
        """Run statements, and give the value if they return."""

    @abstractmethod
    def _store(self, target: ast.expr, value: Value) -> None:
        """Assign a value."""

    def _decide(self, test: ast.expr) -> bool:
        return self._decided(self.value(test))

    def _decided(self, test: Value) -> bool:
        if self.case and (outcome := self.case.truth(test)) is not None:
            return outcome
        known = expression(test)
        for earlier, held in self.facts if self.case else []:
            if same(positive(earlier)[0], positive(known)[0]):
                return held == (positive(earlier)[1] == positive(known)[1])
        if len(self.facts) == len(self.decisions):
            raise Undecided(known)
        self.facts.append((known, self.decisions[len(self.facts)]))
        self.prelude = []
        return self.facts[-1][1]

    def _is_order(self, test: ast.expr) -> bool:
        """Whether it compares two numbers, one of them from the inner result, as `max` does."""
        if not isinstance(test, ast.Compare) or not isinstance(test.ops[0], _ORDERS):
            return False
        is_plain = not has(test, ast.Call, ast.IfExp, ast.BoolOp, ast.NamedExpr)
        return is_plain and depends(known := self._operand(test)) and not self._is_settled(known)

    def _calls_helper(self, node: ast.expr) -> bool:
        """Whether it calls a helper, whose work would go into the prelude for both arms."""
        return any(self.attempt.function.helper(call.func) for call in find(node, ast.Call))

    def _is_settled(self, test: ast.expr) -> bool:
        return bool(self.case and (self.case.truth(test) is not None or not self.case.test))

    def _define(self, value: ast.expr, wish: ast.AST | None) -> ast.expr:
        own = wish.id if isinstance(wish, ast.Name) else None
        if is_quotient(value) and (not own or self.attempt.namer.made(own)):
            own = "q"
        variable = self.christen(len(self.definitions), own or "term")
        self.definitions[variable] = self.expand(value)
        return name(variable)

    def _settle(self, value: Value, wish: ast.AST | None) -> Value:
        """Move the parts that do not need the inner result into the prelude."""
        if isinstance(value, Compound):
            wishes = iter(wish.elts if isinstance(wish, ast.Tuple | ast.List) else [])
            for key, part in list(value.parts.items()):
                value.parts[key] = self._settle(part, next(wishes, None))
            return value
        if sum(1 for _ in walk(value)) > _MAX_SIZE:
            raise Refusal("the work after the call is too long to analyse", self._origin).closely()
        if depends(value) or is_trivial(value) or is_member(self.attempt.function, value):
            self.computed.append(value)
            return value
        if self.numeric and isinstance(value, ast.UnaryOp) and isinstance(value.op, ast.USub):
            return replace(value, operand=self._settle(value.operand, None))
        variable = self._define(value, wish)
        self.prelude += assign(variable, value, self._origin)
        return variable

    def _key(self, owner: Compound, access: Access, storing: bool = False) -> Any:
        if isinstance(access, ast.Attribute):
            open_ = storing and owner.record and owner.record.is_open(access.attr)
            return access.attr if owner.record and (access.attr in owner.parts or open_) else None
        index, keys = self._operand(access.slice), list(owner.parts)
        if owner.kind == "dict":
            return index.value if isinstance(index, ast.Constant) and index.value in keys else None
        if (position := integer(index)) is None or not owner.is_sequence:
            return None
        return keys[position] if -len(keys) <= position < len(keys) else None

    def expand(self, node: ast.expr) -> ast.expr:
        """An expression with the prelude's variables replaced by what they stand for."""
        return substitute(node, self.definitions)

    def expanded(self, value: Value) -> Value:
        """A value with each of its parts expanded."""
        return with_leaves(value, map(self.expand, leaves(value)))

    def _operand(self, node: Any) -> Any:
        if not isinstance(node, ast.expr):
            return rebuild(node, self._operand)
        return expression(self.value(node))

    def value(self, node: ast.expr) -> Value:
        """The symbolic value of an expression."""
        if isinstance(node, ast.Name):
            return self._variables.get(node.id, node)
        if isinstance(node, ast.NamedExpr):
            # A node may be run twice, which is harmless where it only gives a value a second name.
            if not isinstance(node.value, ast.Name) or not self._is_set_once(node.target):
                raise Refusal(f"{brief(node)} assigns after the call", node).closely()
            self._store(node.target, self.value(node.value))
            return self._variables[node.target.id]
        if isinstance(node, ast.Tuple | ast.List):
            items = self._spread(node.elts)
            if not has_star(items):
                return self._compound(type(node).__name__.lower(), dict(enumerate(items)))
        if self.numeric and (zeros := repeated(node)):
            return self._compound("list", dict(enumerate(zeros)))
        if isinstance(node, ast.Dict):
            keys = [key.value if isinstance(key, ast.Constant) else None for key in node.keys]
            if all(isinstance(key, str) for key in keys) and len(set(keys)) == len(keys):
                return self._compound("dict", dict(zip(keys, node.values, strict=True)))
        if isinstance(node, Access):
            owner = self.value(node.value)
            if isinstance(owner, Compound) and (key := self._key(owner, node)) is not None:
                return owner.parts[key]
            if isinstance(owner, Compound) and self.numeric and (part := owner.sliced(node)):
                return part
            index = {"slice": self._operand(node.slice)} if isinstance(node, ast.Subscript) else {}
            return replace(node, value=expression(owner), **index)
        used = {n: self._variables[n] for n in read(node) if n in self._variables}
        needs_result = any(map(depends, used.values()))
        if needs_result and self.numeric and not self._depth and (product := self._scaled(node)):
            return self.value(product)
        if self.case and used and (judged := self._in_case(node)) is not None:
            return judged
        if isinstance(node, ast.IfExp) and needs_result and self._is_order(node.test):
            if not has([node.body, node.orelse], ast.Tuple, ast.List) and not self._calls_helper(
                node
            ):
                return rebuild(node, self._operand)
        if isinstance(node, ast.IfExp) and (needs_result or self.case):
            return self.value(node.body if self._decide(node.test) else node.orelse)
        if isinstance(node, ast.Call) and (known := self._call(node, needs_result)) is not None:
            return known
        if isinstance(node, (ast.Lambda, ast.IfExp, ast.BoolOp, *COMPREHENSIONS)):
            if any(isinstance(part, ast.NamedExpr) for part in walk(node, nested=True)):
                raise Refusal(f"{brief(node)} may assign a variable", node).closely()
            scopes: list[ast.expr] = find(node, ast.Lambda, *COMPREHENSIONS)
            uses = [n.id for n in [*reads(node), *(n for s in scopes for n in captured(s))]]
            for variable, value in used.items():
                if has_identity(value) and uses.count(variable) > 1:
                    raise Refusal(f"{variable} is used in two places", node)
            return substitute(node, {n: expression(value) for n, value in used.items()})
        return rebuild(node, self._operand)

    def _scaled(self, node: ast.expr) -> ast.expr | None:
        """`r << k` as `r * (1 << k)`, if k is too small for that to cost more where r is 0."""
        facts = self.attempt.facts
        match node:
            case ast.BinOp(left, ast.LShift(), right) if integer(right) is None:
                if is_count(facts.function, facts.body, right) and facts.types.is_integer(node):
                    self.attempt.require_ints(facts.types.of(node).presumed)
                    return expr("R * (1 << K)", R=left, K=right)
        return None

    def _in_case(self, node: ast.expr) -> Value | None:
        """The value of a test or an operator, as far as the inner result's case settles it."""
        assert self.case
        match node:
            case ast.Compare(left, [_], [right]) | ast.BinOp(left, _, right):
                one, other = self.value(left), self.value(right)
                test, held = positive(node)
                if isinstance(test, ast.Compare) and isinstance(test.ops[0], ast.Is | ast.Eq):
                    function = self.attempt.function
                    if all(
                        isinstance(s, ast.expr) and is_member(function, s) for s in (one, other)
                    ):
                        return ast.Constant(same(one, other) == held)
                return worked_out(node, one, other)
            case ast.UnaryOp(ast.Not(), operand):
                known = self.case.truth(value := self.value(operand))
                whole = replace(node, operand=expression(value)) if known is None else None
                return whole or ast.Constant(not known)
            case ast.BoolOp(op, [first, *others]):
                if self._decided(value := self.value(first)) == isinstance(op, ast.Or):
                    return value
                return self.value(replace(node, values=others) if others[1:] else others[0])
        return None

    def _is_set_once(self, variable: ast.Name) -> bool:
        return not self._depth and self.attempt.function.binder(variable.id) is variable

    def _spread(self, items: list[ast.expr]) -> list[ast.expr]:
        """Arguments or items, with `*whole` as `whole[0], whole[1]` where its parts are known."""
        out: list[ast.expr] = []
        for item in items:
            source = item.value if isinstance(item, ast.Starred) else None
            whole = self._variables.get(source.id) if isinstance(source, ast.Name) else None
            if source and self.numeric and isinstance(whole, Compound) and whole.is_sequence:
                out += [expr("W[I]", W=source, I=number(i)) for i in range(len(whole.parts))]
            else:
                out.append(item)
        return out

    def _compound(self, kind: str, parts: dict[Any, ast.expr]) -> Compound:
        made = Compound(kind, {key: self.value(part) for key, part in parts.items()})
        self.computed += leaves(made)
        return made

    def _call(self, node: ast.Call, needs_result: bool) -> Value | None:
        function = self.attempt.function
        if read(node.func) & set(self._variables):
            return self._replaced(node)
        if not self.numeric and operation_called(function, node):
            return None  # its law says more than its body
        node = replace(node, args=self._spread(node.args))
        record = None if ring_called(function, node.func) else record_of(function, node.func)
        if record:
            return self._construct(record, node)
        external, named = function.external(node.func), {k.arg: k.value for k in node.keywords}
        match external, node.args:
            case "dict", [] if named and None not in named:
                return self._compound("dict", named)
            case "dataclasses.replace", [source]:
                return self._with_fields(source, node, is_tuple=False)
            case "tuple" | "list" as kind, [source] if self.numeric:
                whole = self.value(source)
                if isinstance(whole, Compound) and whole.is_sequence and not named:
                    return Compound(kind, dict(enumerate(whole.parts.values())))
                return replace(node, args=[expression(whole)])
            case _, [left, right] if external in _OPERATORS:
                if not named and not has(node.args, ast.Starred):
                    return self.value(ast.BinOp(left, _OPERATORS[external](), right))
        return self._inlined(node, needs_result)

    def _inlined(self, node: ast.Call, needs_result: bool) -> Value | None:
        """The value of a helper that gets the inner result, or that only makes a tuple or list."""
        helper = self.attempt.function.helper(node.func)
        pairs = match_arguments(helper, node.args, node.keywords) if helper else None
        if not helper or pairs is None or self._depth >= _MAX_HELPERS:
            return None
        only = getattr(helper.body[0], "value", None) if len(helper.body) == 1 else None
        is_wanted = needs_result or (self.numeric and isinstance(only, ast.Tuple | ast.List))
        if not is_wanted or not _can_run_in(helper, self.attempt.function):
            return None
        given = dict(pairs)
        omitted = {p: v for p, v in defaults(helper.node.args).items() if p not in given}
        if not all(map(is_literal, omitted.values())):
            return None
        arguments = {p: self._settle(self.value(v), name(p)) for p, v in (given | omitted).items()}
        outer, self._variables = self._variables, arguments
        self._depth += 1
        result = self.block(helper.body)
        self._depth -= 1
        self._variables = outer
        return ast.Constant(None) if result is None else result

    def _replaced(self, node: ast.Call) -> Compound | None:
        """`result._replace(x=...)` on a named tuple."""
        func = node.func
        if not isinstance(func, ast.Attribute) or func.attr != "_replace" or node.args:
            return None
        return self._with_fields(func.value, node, is_tuple=True)

    def _with_fields(self, source: ast.expr, node: ast.Call, is_tuple: bool) -> Compound | None:
        """A copy of a named tuple or a dataclass, with the fields that the keywords name."""
        old = self._variables.get(source.id) if isinstance(source, ast.Name) else None
        if not isinstance(old, Compound) or not old.record or old.record.is_tuple != is_tuple:
            return None
        is_dataclass = getattr(old.record.definition, "decorator_list", None)
        if not is_tuple and not (is_dataclass and list(old.parts) == list(old.record.fields)):
            return None
        changes = {keyword.arg: keyword.value for keyword in node.keywords}
        if not set(changes) <= set(old.parts):
            return None
        parts = old.parts | self._compound("record", changes).parts
        return Compound("record", parts, old.record, old.maker)

    def _construct(self, record: Record, node: ast.Call) -> Compound | None:
        given = dict(zip(record.fields, node.args, strict=False))
        given |= {keyword.arg or "": keyword.value for keyword in node.keywords}
        are_distinct = len(given) == len(node.args) + len(node.keywords)
        fits = set(record.fields) - record.optional <= set(given) <= set(record.fields)
        are_placed = not node.args or (record.positional and not has(node.args, ast.Starred))
        if not (are_distinct and fits and are_placed):
            return None
        in_order = list(given) == [parameter for parameter in record.fields if parameter in given]
        if not in_order and self.attempt.facts.effects.first(list(given.values())):
            return None
        parts = {field: given.get(p) or record.presets[field] for p, field in record.fields.items()}
        others = {field: value for field, value in record.presets.items() if field not in parts}
        made = self._compound("record", parts | others)
        made.record, made.maker = record, node.func
        return made


def _can_run_in(helper: Function, function: Function) -> bool:
    """Whether the helper's body means the same as a part of the function."""
    early = Liveness(helper, {}).entering(helper.body) & helper.locals
    if early - set(helper.parameters) or helper.scope.globals or helper.scope.nonlocals:
        return False
    outside = read(helper.body) - helper.locals
    return helper.shares(function, outside) and not helper.inner_names & function.locals

"""Run straight-line code on symbolic values.

Temporaries, unpacking, updates in place and helper functions all vanish, and what is left is the
returned value as an expression over the inner result. Work that does not need that result is kept
as statements, the prelude. A branch gives one outcome for each way.
"""

import ast
from collections.abc import Callable, Set
from dataclasses import dataclass, field
from typing import Any

from ..analysis.associative import operation_called
from ..analysis.constants import constant
from ..analysis.functions import Function
from ..analysis.liveness import Liveness
from ..analysis.records import Record, record_of
from ..analysis.ring_types import ring_called
from ..analysis.signatures import defaults, match_arguments
from ..analysis.sizes import is_count
from ..loops.attempt import Attempt
from ..model.refusal import Refusal
from ..syntax.parts import has_star
from ..syntax.templates import assign, branch, expr, load, name, number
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
from .values import Compound, Inner, Value, depends, expression, has_identity, leaves, repeated

_Access = ast.Attribute | ast.Subscript

_ORDERS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_MAX_SIZE = 2000
_MAX_HELPERS = 4
_UPDATES = {
    "append": "OLD + [NEW]",
    "extend": "OLD + [*NEW]",
    "add": "OLD | {NEW}",
    "update": "OLD | {*NEW}",
}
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
class Run:
    """One path through the code, picked by `decisions`."""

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

    def block(self, block: Block) -> Value | None:
        """Run statements, and give the value if they return."""
        for node in block:
            self._origin = self._origin if self._depth else node
            taken: Block = []
            match node:
                case ast.Return(returned):
                    return self.value(returned or ast.Constant(None))
                case ast.If() if (choice := self._as_assignment(node)) is not None:
                    taken = [choice]
                case ast.If(test, body, orelse):
                    taken = body if self._decide(test) else orelse
                case ast.Match():
                    taken = self._matched(node)
                case ast.Assign(targets, value):
                    self.store_all(targets, self.value(value))
                case ast.AnnAssign(target, value=ast.expr() as value):
                    self.store_all([target], self.value(value))
                case ast.AugAssign(target, op, value):
                    old = self.value(load(target))
                    self._update(target, old, ast.BinOp(expression(old), op, self._operand(value)))
                case ast.Expr(ast.Call() as call):
                    self._method(call)
                case _ if not isinstance(node, ast.Pass | ast.AnnAssign):
                    raise Refusal(f"`{brief(node)}` runs after the call", node).closely()
            if (result := self.block(taken)) is not None:
                return result
        return None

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

    def _is_settled(self, test: ast.expr) -> bool:
        return bool(self.case and (self.case.truth(test) is not None or not self.case.test))

    def _as_assignment(self, node: ast.If) -> ast.stmt | None:
        """`if x > top: x = top` as `x = top if x > top else x`, which needs no second path."""
        match node.body:
            case [ast.Assign([ast.Name(own) as to], value)] if own in self._variables:
                other = node.orelse[0] if len(node.orelse) == 1 else None
                other = self._as_assignment(other) if isinstance(other, ast.If) else other
                is_alike = isinstance(other, ast.Assign) and same(other.targets, [to])
                if (is_alike or not node.orelse) and self._is_order(node.test):
                    kept = other.value if isinstance(other, ast.Assign) else name(own)
                    return assign(to, ast.IfExp(node.test, value, kept), node)[0]
        return None

    def _method(self, call: ast.Call) -> None:
        """`result.append(x)` and its kin, as the concatenation that they amount to."""
        func, args = call.func, call.args
        if isinstance(func, ast.Attribute) and not self.numeric and not call.keywords:
            template = _UPDATES.get(func.attr) if len(args) == 1 else None
            if func.attr == "insert" and len(args) == 2 and integer(args[0]) == 0:
                template = "[NEW] + OLD"
            old = self.value(func.value)
            if self._is_dict(old):
                template = "{**OLD, **NEW}" if func.attr == "update" and template else None
            if template and isinstance(old, ast.expr) and depends(old):
                self.calls_method = True
                self._update(func.value, old, expr(template, OLD=old, NEW=self._operand(args[-1])))
                return
        raise Refusal(f"{brief(call)} runs after the call", call).closely()

    def _is_dict(self, value: Value) -> bool:
        return any(node.index in self.dicts for node in find(leaves(value), Inner))

    def _update(self, place: ast.expr, old: Value, new: ast.expr) -> None:
        holders = [v for v in self._variables.values() if any(leaf is old for leaf in leaves(v))]
        if isinstance(old, Compound) or not depends(old):
            known = None if isinstance(old, Compound) else self.attempt.rely_on(self.expand(old))
            if not known or not known.is_immutable:
                raise Refusal(f"{brief(place)} is changed in place after the call", place).closely()
        elif not self.numeric:
            if len(holders) > 1 or self._depth:
                raise Refusal(
                    f"{brief(place)} is changed in place and has another name", place
                ).closely()
            self.mutates = True
        else:
            self.augments = True
        self.store_all([place], new)

    def store_all(self, targets: list[ast.expr], value: Value) -> None:
        """Assign a value to each target."""
        first = targets[0] if targets else None
        if isinstance(first, ast.Tuple | ast.List) and not isinstance(value, Compound):
            value = self._unpacked(first, value)
        value = self._settle(value, first)
        for target in targets:
            self._store(target, value)

    def _unpacked(self, target: ast.Tuple | ast.List, value: ast.expr) -> Compound:
        """Unpack in the prelude something whose parts are not known."""
        if depends(value) or has(target.elts, ast.Starred, ast.Tuple, ast.List):
            raise Refusal(f"cannot tell the parts of what {brief(target)} unpacks", target)
        parts = [
            self._define(expr("WHOLE[I]", WHOLE=value, I=number(i)), part)
            for i, part in enumerate(target.elts)
        ]
        self.prelude += assign(ast.Tuple(parts, ast.Load()), value, self._origin)
        return Compound("tuple", dict(enumerate(parts)))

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
        if depends(value) or is_trivial(value):
            self.computed.append(value)
            return value
        if self.numeric and isinstance(value, ast.UnaryOp) and isinstance(value.op, ast.USub):
            return replace(value, operand=self._settle(value.operand, None))
        variable = self._define(value, wish)
        self.prelude += assign(variable, value, self._origin)
        return variable

    def _store(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            scope = self.attempt.function.scope
            if not self._depth and target.id in scope.globals | scope.nonlocals:
                raise Refusal(f"{target.id} is assigned after the call", target).closely()
            self._variables[target.id] = value
        elif isinstance(target, ast.Tuple | ast.List):
            whole = value if isinstance(value, Compound) else self._unpacked(target, value)
            for part, item in whole.unpacked(target):
                self._store(part, item)
        elif not (isinstance(target, _Access) and self._set_part(target, value)):
            raise Refusal(f"{brief(target)} is assigned after the call", target).closely()

    def _set_part(self, place: _Access, value: Value) -> bool:
        """Assign to a known part of a value that can still be changed; False for other places."""
        owner = self.value(place.value)
        if isinstance(owner, ast.expr) and isinstance(place, ast.Subscript):
            if self._is_dict(owner) and not self.numeric and not has(place.slice, ast.Slice):
                entry = {"KEY": self._operand(place.slice), "VALUE": expression(value)}
                self._update(place.value, owner, expr("{**OLD, KEY: VALUE}", OLD=owner, **entry))
                return True
        if isinstance(owner, Compound):
            key = self._key(owner, place, storing=True)
            if key is not None and owner.is_mutable and not owner.spent:
                owner.parts[key] = value
                return True
        return False

    def _key(self, owner: Compound, access: _Access, storing: bool = False) -> Any:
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
        if isinstance(node, _Access):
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
            return rebuild(node, self._operand)
        if isinstance(node, ast.IfExp) and (needs_result or self.case):
            return self.value(node.body if self._decide(node.test) else node.orelse)
        if isinstance(node, ast.Call) and (known := self._call(node, needs_result)) is not None:
            return known
        if isinstance(node, (ast.Lambda, ast.IfExp, ast.BoolOp, *COMPREHENSIONS)):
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
                return worked_out(node, self.value(left), self.value(right))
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

    def _matched(self, node: ast.Match) -> Block:
        """The body of the case that is taken. Patterns may only compare, or name known parts."""
        if not node.cases:
            return []
        case, others = node.cases[0], replace(node, cases=node.cases[1:])
        if self.case and isinstance(node.subject, ast.Name) and (way := _as_if(node.subject, case)):
            return way[0] + branch(way[1], case.body, [others], node)
        whole = self.value(node.subject)
        parts = case.pattern.patterns if isinstance(case.pattern, ast.MatchSequence) else []
        names = [p.name for p in parts if isinstance(p, ast.MatchAs) and not p.pattern]
        fits = isinstance(whole, Compound) and whole.is_sequence and len(whole.parts) == len(parts)
        if not (parts and fits) or len(names) < len(parts) or case.guard:
            raise Refusal(f"`{brief(node)}` runs after the call", node).closely()
        assert isinstance(whole, Compound)
        for variable, part in zip(names, list(whole.parts.values()), strict=True):
            self.store_all([name(variable)] if variable else [], part)
        return case.body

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


def _as_if(subject: ast.Name, case: ast.match_case) -> tuple[Block, ast.expr] | None:
    """The assignment and the test of a case that names the subject, or compares it to a literal."""
    match case.pattern:
        case ast.MatchAs(None, own):
            return assign(own, subject) if own else [], case.guard or ast.Constant(True)
        case ast.MatchSingleton(value):
            test = ast.Compare(subject, [ast.Is()], [ast.Constant(value)])
        case ast.MatchValue(literal) if is_literal(literal):
            test = ast.Compare(subject, [ast.Eq()], [literal])
        case _:
            return None
    return [], ast.BoolOp(ast.And(), [test, case.guard]) if case.guard else test


def _can_run_in(helper: Function, function: Function) -> bool:
    """Whether the helper's body means the same as a part of the function."""
    early = Liveness(helper, {}).entering(helper.body) & helper.locals
    if early - set(helper.parameters) or helper.scope.globals or helper.scope.nonlocals:
        return False
    outside = read(helper.body) - helper.locals
    return helper.shares(function, outside) and not helper.inner_names & function.locals


def is_quotient(node: ast.expr) -> bool:
    """Whether the expression is one that a person would call q."""
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.FloorDiv)


def is_trivial(node: ast.expr) -> bool:
    """Whether the expression is too small to deserve a name."""
    match node:
        case ast.Name() | ast.UnaryOp(ast.USub(), ast.Name()):
            return True
    return is_literal(node) or constant(node) is not None

"""The monoids that several calls may be combined by: how each is spelled, and how it is kept."""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

from ...syntax.nodes import make
from ...syntax.parts import Comprehension, has_star, keyword_value
from ...syntax.templates import accumulating, assign, builtin, code, expr, flattened, name, pack
from ...syntax.tree import Block, has, integer, is_literal, replace, same
from ...syntax.variables import substitute
from .prefixes import Context, Wrap, summands, wraps_of
from .procedure import no_pattern
from .source import Source


@dataclass(frozen=True)
class Each:
    """The terms that `pick` makes of a comprehension, for each of its rounds."""

    node: Comprehension
    pick: Callable[[Any], list["Term"]] = lambda own: [own.elt]
    #: Whether it is an error if there is no round, and the term for that case if it is not.
    must_run: bool = False
    default: ast.expr | None = None


@dataclass(frozen=True)
class Under:
    """A term that something is done to, which distributes over the operation."""

    context: Context
    term: ast.expr


Term = ast.expr | Each | Under
Update = tuple[str, ast.expr]


class Monoid:
    """One operation. `is_partial` tells the code that has a call's result in it."""

    kind, wish, law = "int", "total", ""
    commutes = False
    #: Whether no term is only presumed to be an int.
    is_sure = True

    def __init__(self, source: Source, is_partial: Callable[[ast.AST], bool]) -> None:
        self.source, self.is_partial = source, is_partial

    def split(self, node: ast.expr) -> list[Term] | None:
        """The terms that the operation combines in `node`, in the order of evaluation."""
        raise NotImplementedError

    def update(self, statement: ast.stmt) -> Update | None:
        """A statement that takes more into a variable, as an assignment to that."""
        if isinstance(statement, ast.AugAssign) and isinstance(statement.target, ast.Name):
            own = statement.target.id
            return own, ast.BinOp(name(own), statement.op, statement.value)
        return None

    def is_identity(self, node: ast.expr) -> bool:
        """Whether taking it in changes nothing."""
        if isinstance(node, ast.Call) and not (node.args or node.keywords):
            return self.called(node) == self.kind
        return same(node, expr(_IDENTITIES.get(self.kind, "()")))

    def start(self) -> ast.expr:
        """The accumulator's first value."""
        return expr(_IDENTITIES[self.kind])

    def add(self, held: str, origin: ast.AST, value: ast.expr) -> Block:
        """Take in one more term."""
        raise NotImplementedError

    def finish(self, held: str) -> ast.expr:
        """The function's result."""
        return name(held)

    def combined(self, held: str, terms: ast.GeneratorExp) -> ast.expr:
        """For the invariant: the result, if just these terms were still taken in."""
        return ast.BinOp(name(held), ast.Add(), builtin("sum", terms))

    def called(self, node: ast.AST) -> str | None:
        """The builtin that the node calls."""
        return self.source.function.external(node.func) if isinstance(node, ast.Call) else None


_IDENTITIES = {"int": "0", "list": "[]", "tuple": "()", "str": "''", "dict": "{}"}


def _items(node: ast.expr, **more: Any) -> list[Term] | None:
    """The items of a comprehension, a display or a sum of them, as terms."""
    if isinstance(node, ast.GeneratorExp | ast.ListComp):
        return [Each(node, **more)]
    parts = summands(node)
    if not all(isinstance(part, ast.List | ast.ListComp) for part in parts):
        parts = [node] if isinstance(node, ast.Tuple) else []
    terms: list[Term] = []
    for item in (item for part in parts for item in getattr(part, "elts", [_star(part)])):
        spread = item.value if isinstance(item, ast.Starred) else None
        if spread and not isinstance(spread, ast.GeneratorExp | ast.ListComp):
            return None
        terms.append(Each(spread) if isinstance(spread, ast.GeneratorExp | ast.ListComp) else item)
    # A plain item shows that there is one, so that no default is needed.
    return terms if any(isinstance(term, ast.expr) for term in terms) else None


def _method(statement: ast.stmt) -> tuple[str, str, list[ast.expr]]:
    """The variable, the method and the arguments of `variable.method(arguments)`."""
    match statement:
        case ast.Expr(ast.Call(ast.Attribute(ast.Name(variable), method), args, [])):
            return (variable, method, args) if not has_star(args) else ("", "", [])
    return "", "", []


def _star(node: ast.expr | str) -> ast.expr:
    return ast.Starred(pack([node]), ast.Load())


class Sum(Monoid):
    law, commutes = "Addition of ints is associative and commutative, and `*` distributes.", True

    def split(self, node: ast.expr) -> list[Term] | None:
        match node:
            case ast.BinOp(op=ast.Add()):
                return [*summands(node)]
            case ast.BinOp(left, ast.Sub(), right) if not self.is_partial(right):
                return [left, ast.UnaryOp(ast.USub(), right)]
            case ast.BinOp(left, ast.Mult(), right) if self.is_partial(left) != self.is_partial(
                right
            ):
                factor, term = (right, left) if self.is_partial(left) else (left, right)
                return [Under((Wrap(None, "*", (factor,)),), term)]
            case ast.Call(_, [items, *start], []) if self.called(node) == "sum":
                terms = _items(items) if all(map(is_literal, start)) else None
                return terms and [*start, *terms]
        return None

    def add(self, held: str, origin: ast.AST, value: ast.expr) -> Block:
        if self.is_sure:
            return code("HELD += VALUE", origin, HELD=held, VALUE=value)
        return accumulating(assign(held, ast.BinOp(name(held), ast.Add(), value), origin))


class Greatest(Monoid):
    law = "`max` is associative and commutative on ints, and `k + max(a, b) = max(k + a, k + b)`."
    wish, commutes = "best", True
    word, order = "max", ">"
    #: A value that no result is worse than, once that is known.
    bound: ast.expr | None = None

    def split(self, node: ast.expr) -> list[Term] | None:
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
            partial = [part for part in summands(node) if self.is_partial(part)]
            others = tuple(part for part in summands(node) if part not in partial)
            return None if partial[1:] else [Under((Wrap(None, "+", others),), partial[0])]
        if isinstance(node, ast.IfExp):
            return self._choice(node.test, node.body, node.orelse)
        if not isinstance(node, ast.Call) or self.called(node) != self.word or has_star(node.args):
            return None
        default = keyword_value(node, "default")
        if len(node.keywords) > bool(default) or (default and self.is_partial(default)):
            return None
        if len(node.args) != 1:
            return None if default else [*node.args]
        is_filled = not isinstance(node.args[0], ast.GeneratorExp | ast.ListComp)
        if is_filled and default and not is_literal(default):
            return None  # it is never the result, but it is evaluated
        return _items(node.args[0], must_run=not default, default=default)

    def _choice(self, test: ast.expr, yes: ast.expr, no: ast.expr) -> list[Term] | None:
        """`g(a) if a > b else g(b)` is `g(max(a, b))`."""
        match test:
            case ast.Compare(ast.Name() as one, [op], [ast.Name() as other]):
                is_up = isinstance(op, ast.Gt | ast.GtE)
                if not is_up and not isinstance(op, ast.Lt | ast.LtE):
                    return None
                winner, loser = (one, other) if is_up == (self.word == "max") else (other, one)
                if same(substitute(yes, {winner.id: loser}), no) and not same(yes, no):
                    both = self.source.namer.call(self.word, loser, winner)
                    return [substitute(yes, {winner.id: both})]
        return None

    def update(self, statement: ast.stmt) -> Update | None:
        match statement:
            case ast.If(test, [ast.Assign([ast.Name(own)], value)], []):
                terms = self._choice(test, value, name(own))
                return (own, terms[0]) if terms and isinstance(terms[0], ast.expr) else None
        return None

    @cached_property
    def _new(self) -> str:
        return self.source.namer.fresh("candidate")

    def is_identity(self, node: ast.expr) -> bool:
        return False

    def start(self) -> ast.expr:
        return self.bound or ast.Constant(None)

    def add(self, held: str, origin: ast.AST, value: ast.expr) -> Block:
        before: Block = []
        if not isinstance(value, ast.Name) and integer(value) is None:
            before, value = assign(self._new, value, origin), name(self._new)
        test = f"NEW {self.order} BEST" if self.bound else f"BEST is None or NEW {self.order} BEST"
        return before + code(f"if {test}: BEST = NEW", origin, NEW=value, BEST=held)

    def combined(self, held: str, terms: ast.GeneratorExp) -> ast.expr:
        text = "[BEST, *TERMS]" if self.bound else "[*([] if BEST is None else [BEST]), *TERMS]"
        return builtin(self.word, expr(text, BEST=held, TERMS=terms))


class Least(Greatest):
    law = Greatest.law.replace("max", "min")
    word, order = "min", "<"


class Collection(Monoid):
    """A list, which the other collections take after."""

    kind, wish, law = "list", "items", "Concatenation is associative."
    operator: type[ast.operator] = ast.Add
    display: Any = ast.List
    one, many = "append", "extend"

    def split(self, node: ast.expr) -> list[Term] | None:
        if isinstance(node, ast.BinOp) and isinstance(node.op, self.operator):
            return [*summands(node)] if self.operator is ast.Add else [node.left, node.right]
        if isinstance(node, self.display):
            return self._listed(node.elts)
        if type(node).__name__ == f"{self.display.__name__}Comp":
            return self._spread(node)
        if isinstance(node, ast.Call) and len(node.args) == 1 and self.called(node) == self.kind:
            return self._spread(node.args[0])
        if isinstance(node, ast.Call) and self.called(node) == "sum" and len(node.args) == 2:
            return _items(node.args[0]) if self.is_identity(node.args[1]) else None
        return None

    def _listed(self, items: list[ast.expr]) -> list[Term]:
        terms: list[Term] = []
        for is_partial, run in groupby(items, self.is_partial):
            if not is_partial:
                terms.append(make(self.display, elts=list(run), ctx=ast.Load()))
                continue
            for item in run:
                if not isinstance(item, ast.Starred):
                    raise no_pattern(item)
                terms += self._spread(item.value)
        return terms

    def _spread(self, node: ast.expr) -> list[Term]:
        """The terms for all the items of an iterable."""
        if not isinstance(node, ast.GeneratorExp | ast.ListComp | ast.SetComp):
            return [node]
        *outer, last = node.generators
        if last.ifs or last.is_async or (isinstance(node, ast.SetComp) and self.kind != "set"):
            raise no_pattern(node)
        if not self.is_partial(last.iter):
            raise no_pattern(node)

        def pick(own: Any) -> list[Term]:
            inner = own.elt
            context = wraps_of(inner.generators[0].target, inner.elt)
            if context and self.kind == "set":
                raise no_pattern(node)
            return [Under(context, inner.generators[0].iter)]

        rest = ast.GeneratorExp(node.elt, [last])
        whole = ast.GeneratorExp(rest, outer)
        return [Each(whole, pick)] if outer else pick(whole)

    def update(self, statement: ast.stmt) -> Update | None:
        if self.kind == "tuple":
            return super().update(statement)
        own, method, args = _method(statement)
        if isinstance(statement, ast.AugAssign) and self.kind == "list":
            own, args = getattr(statement.target, "id", ""), [statement.value]
            method = self.many if own and isinstance(statement.op, ast.Add) else ""
        if isinstance(statement, ast.For) and self.is_partial(statement.iter):
            own, method, args = _method(statement.body[0])
            if statement.orelse or statement.body[1:] or method != self.one or len(args) != 1:
                return None
            self.source.require_dead(statement)
            clause = ast.comprehension(statement.target, statement.iter, [], 0)
            method, args = self.many, [ast.GeneratorExp(args[0], [clause])]
        if method not in (self.one, self.many) or len(args) != 1:
            return super().update(statement)
        new = args[0] if method == self.one else _star(args[0])
        return own, make(self.display, elts=[_star(own), new], ctx=ast.Load())

    def start(self) -> ast.expr:
        return self.source.namer.call("set") if self.kind == "set" else expr("[]")

    def add(self, held: str, origin: ast.AST, value: ast.expr) -> Block:
        method, (item, *more) = self.many, getattr(value, "elts", None) or [value, value]
        if not more:
            method, value = (method, item.value) if has_star([item]) else (self.one, item)
        return code("HELD.METHOD(VALUE)", origin, HELD=held, METHOD=method, VALUE=value)

    def combined(self, held: str, terms: ast.GeneratorExp) -> ast.expr:
        if self.kind == "set":
            return expr("HELD.union(*TERMS)", HELD=held, TERMS=terms)
        return builtin("sum", terms, self.finish(held))


class Tuples(Collection):
    kind, display = "tuple", ast.Tuple

    def finish(self, held: str) -> ast.expr:
        return self.source.namer.call("tuple", name(held))


class Union(Collection):
    kind, wish, law = "set", "members", "Union is associative."
    operator, display, one, many = ast.BitOr, ast.Set, "add", "update"

    def split(self, node: ast.expr) -> list[Term] | None:
        match node:
            case ast.Call(ast.Attribute(first, "union"), others, []):
                terms: list[Term] = [first]
                for other in others:
                    each = _items(other.value) if isinstance(other, ast.Starred) else [other]
                    if not each:
                        return None
                    terms += each
                return terms
        return super().split(node)


class Merge(Monoid):
    kind, wish = "dict", "entries"
    law = "Merging dicts is associative: a key keeps its first place and its last value."

    def split(self, node: ast.expr) -> list[Term] | None:
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr):
            return [node.left, node.right]
        if not isinstance(node, ast.Dict):
            return None
        terms: list[Term] = []
        for key, value in zip(node.keys, node.values, strict=True):
            if key and (self.is_partial(key) or self.is_partial(value)):
                raise no_pattern(node)
            terms.append(
                value if self.is_partial(value) else replace(node, keys=[key], values=[value])
            )
        return terms

    def update(self, statement: ast.stmt) -> Update | None:
        own, method, args = _method(statement)
        key: ast.expr | None = None
        match statement:
            case ast.Assign([ast.Subscript(ast.Name(own), key)], value):
                args = [value]
            case _ if method != "update" or len(args) != 1:
                return super().update(statement)
        return own, make(ast.Dict, keys=[None, key], values=[name(own), *args], is_update=True)

    def add(self, held: str, origin: ast.AST, value: ast.expr) -> Block:
        match value:
            case ast.Dict([None], [other]) if hasattr(value, "is_update"):
                value = other
            case ast.Dict([ast.expr() as key], [item]):
                if (
                    hasattr(value, "is_update")
                    or not has([key, item], ast.Call, ast.NamedExpr)
                    or self._is_own(key)
                ):
                    return code("HELD[KEY] = ITEM", origin, HELD=held, KEY=key, ITEM=item)
        return code("HELD.update(VALUE)", origin, HELD=held, VALUE=value)

    def combined(self, held: str, terms: ast.GeneratorExp) -> ast.expr:
        pairs = replace(terms, elt=expr("TERM.items()", TERM=terms.elt))
        later = flattened(pairs, self.source.namer.fork().fresh("pair", "entry"))
        return builtin("dict", expr("[*HELD.items(), *LATER]", HELD=held, LATER=later))

    def _is_own(self, key: ast.expr) -> bool:
        """Whether the key is a literal or a variable that no call can change."""
        facts = self.source.attempt.facts
        return is_literal(key) or getattr(key, "id", "") in facts.locals - facts.captures.shared


class Text(Monoid):
    kind, wish, law = "str", "parts", "Concatenation is associative."

    def split(self, node: ast.expr) -> list[Term] | None:
        match node:
            case ast.BinOp(op=ast.Add()):
                return [*summands(node)]
            case ast.JoinedStr(values):
                terms: list[Term] = []
                for is_partial, run in groupby(values, self.is_partial):
                    parts = list(run)
                    terms += map(self._field, parts) if is_partial else [_text(parts)]
                return terms
            case ast.Call(ast.Attribute(ast.Constant(str(between)), "join"), [items], []):
                return self._joined(between, items)
        return None

    def _field(self, field: Any) -> ast.expr:
        if field.conversion != -1 or field.format_spec:
            raise no_pattern(field.value)
        return field.value  # type: ignore[no-any-return]

    def _joined(self, between: str, items: ast.expr) -> list[Term] | None:
        if not between or not isinstance(items, ast.GeneratorExp | ast.ListComp):
            terms = _items(items)
            if between and any(isinstance(term, Each) for term in terms or ()):
                return None
            return terms and [t for term in terms for t in (ast.Constant(between), term)][1:]
        clause, *more = items.generators
        if more or clause.ifs:
            return None
        index = name(self.source.namer.fresh("index", "position"))
        counted = ast.Tuple([replace(index, ctx=ast.Store()), clause.target], ast.Store())
        clause = replace(
            clause, target=counted, iter=self.source.namer.call("enumerate", clause.iter)
        )
        gap = ast.IfExp(index, ast.Constant(between), ast.Constant(""))
        both = ast.GeneratorExp(
            ast.Tuple([replace(gap, is_term=True), items.elt], ast.Load()), [clause]
        )
        return [Each(both, lambda own: [*own.elt.elts])]

    def start(self) -> ast.expr:
        return expr("[]")

    def add(self, held: str, origin: ast.AST, value: ast.expr) -> Block:
        return code("HELD.append(VALUE)", origin, HELD=held, VALUE=value)

    def finish(self, held: str) -> ast.expr:
        return expr("''.join(HELD)", HELD=held)

    def combined(self, held: str, terms: ast.GeneratorExp) -> ast.expr:
        return expr("''.join(HELD) + ''.join(TERMS)", HELD=held, TERMS=terms)


def _text(values: list[ast.expr]) -> ast.expr:
    is_plain = len(values) == 1 and isinstance(values[0], ast.Constant)
    return ast.Constant(vars(values[0])["value"]) if is_plain else ast.JoinedStr(values)


MONOIDS = (Sum, Greatest, Least, Collection, Union, Merge, Text, Tuples)

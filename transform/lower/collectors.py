"""What a comprehension, or the builtin around a generator expression, does with each item.

The builtin's work is done item by item, so that an error comes before the later effects and no item
is kept that the builtin would not keep. Only floats on their way to a sum wait in a list.
"""

import ast
from dataclasses import dataclass
from typing import Any

from ..analysis.kinds import RATIONALS, SEQUENCES
from ..model.refusal import Refusal
from ..syntax.parts import arguments, has_star, keyword_value
from ..syntax.templates import assign, branch, code, expr, name
from ..syntax.tree import Block, brief, has, is_none, parameters, replace
from ..syntax.variables import substitute
from .splitting import Sink, Splitting

_MAY_FAIL_MIDWAY = ("bytes", "bytearray", "math.fsum", "statistics.fmean", "statistics.mean")
# Floats must reach `sum` together, because from Python 3.12 it compensates their rounding.
_SUMMING = ("isinstance", "int", "float", "complex")
_PURE_SUM = """
if FLOATS or {}:
    FLOATS.append(ITEM)
else:
    TOTAL = TOTAL + ITEM
"""
_SUM = """
if {} or FLOATS and ISINSTANCE(ITEM, INT):
    FLOATS.append(ITEM)
else:
    TOTAL, FLOATS = SUM(FLOATS, TOTAL) + ITEM, []
"""


@dataclass
class Collector:
    """The statements before the loop and for each item, and the final value."""

    start: Block
    step: Block
    value: ast.expr
    #: True once the loop has been left early.
    done: ast.expr | None = None


class Collectors:
    """Makes the collectors of one function."""

    def __init__(self, split: Splitting, is_pure: bool) -> None:
        self._split = split
        self._namer = split.namer
        self._is_pure = is_pure

    def _code(self, text: str, **holes: Any) -> Block:
        return code(text, self._split.origin, **holes)

    def choose(
        self, kind: str | None, call: ast.Call | None, source: Any, own: Any, leaves: Sink | None
    ) -> Collector:
        """The collector for `call` around the comprehension `source`, renamed as `own`.

        `leaves`, if given, takes the final value and leaves the function.
        """
        if isinstance(own, ast.DictComp):
            return self._dict(own.key, own.value)
        if isinstance(own, ast.SetComp):
            return self._set(own.elt)
        if not call:
            return self._list(own.elt)
        if kind == "list.extend" and isinstance(call.func, ast.Attribute):
            add = self._adding("ITEMS.append(ITEM)", call.func.value, own.elt)
            return Collector([], add, ast.Constant(None))
        bare = len(call.args) == 1 and not call.keywords
        if kind in ("any", "all") and bare:
            return self._search(own.elt, kind == "any", leaves)
        if kind == "next" and len(call.args) < 3 and not call.keywords:
            return self._first(own.elt, call)
        if kind in ("list", "set") and bare:
            return self._set(own.elt) if kind == "set" else self._list(own.elt)
        if kind == "dict" and len(call.args) == 1:
            return self._pairs(own.elt, call)
        if kind in ("sum", "math.prod") and (running := self._total(kind, call, source, own.elt)):
            return running
        if kind in ("min", "max"):
            return self._extreme(kind, call, own.elt)
        if kind in ("frozenset", "collections.Counter"):
            return self._distinct(kind == "frozenset", call, own.elt)
        collector = self._list(own.elt)
        if kind in ("bytes", "bytearray") and bare and not self._is_pure:
            collector.step += self._code("TAKE(ITEMS[-1:])", TAKE=call.func, ITEMS=collector.value)
        elif kind in _MAY_FAIL_MIDWAY and not (bare and self._is_pure):
            raise Refusal(f"{brief(call.func)} may fail between two calls with side effects", call)
        collector.value = replace(call, args=[collector.value, *call.args[1:]])
        return collector

    def _item(self, value: ast.expr, once: bool = True) -> tuple[Block, ast.expr]:
        if isinstance(value, ast.Name):
            return [], value
        item = (self._namer.temporary if once else self._namer.fresh)("value", "item")
        return assign(item, value, self._split.origin), name(item)

    def _adding(self, text: str, items: ast.expr, value: ast.expr, **holes: Any) -> Block:
        """The statements that evaluate `value`, and put it as ITEM into ITEMS."""
        before, item = self._item(value)
        return before + self._code(text, ITEMS=items, ITEM=item, **holes)

    def _list(self, value: ast.expr, wish: str = "items") -> Collector:
        items = name(self._namer.fresh(wish, "values", "parts"))
        start = self._code("ITEMS = []", ITEMS=items)
        return Collector(start, self._adding("ITEMS.append(ITEM)", items, value), items)

    def _set(self, value: ast.expr) -> Collector:
        items = name(self._namer.fresh("members", "values", "parts"))
        start = assign(items, self._namer.call("set"), self._split.origin)
        return Collector(start, self._adding("ITEMS.add(ITEM)", items, value), items)

    def _dict(self, key: ast.expr, value: ast.expr) -> Collector:
        entries = name(self._namer.fresh("entries", "mapping"))
        step: Block = []
        if not self._split.is_steady(key) or has(value, ast.NamedExpr):
            held = name(self._namer.fresh("key"))
            step, key = assign(held, key, self._split.origin), held
        step += self._adding("ITEMS[KEY] = ITEM", entries, value, KEY=key)
        return Collector(self._code("ENTRIES = {}", ENTRIES=entries), step, entries)

    def _pairs(self, value: ast.expr, call: ast.Call) -> Collector:
        parts = value.elts if isinstance(value, ast.Tuple) else []
        if len(parts) == 2 and not has_star(parts):
            collector = self._dict(*parts)
        else:
            entries = name(self._namer.fresh("entries", "mapping"))
            step = self._adding("ITEMS.update((ITEM,))", entries, value)
            collector = Collector(self._code("ENTRIES = {}", ENTRIES=entries), step, entries)
        if call.keywords:
            collector.value = replace(call, args=[collector.value])
        return collector

    def _distinct(self, is_set: bool, call: ast.Call, value: ast.expr) -> Collector:
        """Count the items in a dict, which keeps the order that they first came in."""
        counts = self._namer.fresh("members" if is_set else "counts")
        before, item = self._item(value, once=False)
        step = "COUNTS[ITEM] = None" if is_set else "COUNTS[ITEM] = COUNTS.get(ITEM, 0) + 1"
        whole = expr("COUNTS.keys()" if is_set else "COUNTS", COUNTS=counts)
        return Collector(
            self._code("COUNTS = {}", COUNTS=counts),
            before + self._code(step, COUNTS=counts, ITEM=item),
            replace(call, args=[whole, *call.args[1:]]),
        )

    def _search(self, value: ast.expr, wanted: bool, leaves: Sink | None) -> Collector:
        test = value if wanted else expr("not TEST", TEST=value)
        origin = self._split.origin
        if leaves:
            step = branch(test, leaves(ast.Constant(wanted)), [], origin)
            return Collector([], step, ast.Constant(not wanted))
        flag = name(self._namer.fresh("found" if wanted else "holds"))
        step = branch(test, assign(flag, ast.Constant(wanted)) + code("break"), [], origin)
        done = flag if wanted else expr("not FLAG", FLAG=flag)
        return Collector(assign(flag, ast.Constant(not wanted), origin), step, flag, done)

    def _first(self, value: ast.expr, call: ast.Call) -> Collector:
        collector = self._list(value, "found")
        collector.step += code("break")
        collector.done = collector.value
        items = self._namer.call("iter", collector.value)
        collector.value = replace(call, args=[items, *call.args[1:]])
        return collector

    def _total(self, kind: str, call: ast.Call, source: Any, value: ast.expr) -> Collector | None:
        given = arguments(call)[1:]
        if len(given) > 1 or (call.keywords and not keyword_value(call, "start")):
            return None
        adds = kind == "sum"
        start = given[0] if given else ast.Constant(0 if adds else 1)
        known = [self._split.types.produced(source), self._split.types.of(start)]
        exact = all(k.kinds and k.within(RATIONALS) and not k.presumed for k in known)
        if adds and known[0].kinds == {"float"}:
            return None
        before, item = self._item(value, exact or not adds)
        total = self._namer.fresh("total" if adds else "product", "subtotal")
        first = assign(total, start, self._split.origin)
        if exact or not adds:
            update = f"TOTAL {'+' if adds else '*'}= ITEM" if exact else "TOTAL = TOTAL * ITEM"
            step = self._code(update, TOTAL=total, ITEM=item)
            return Collector(first, before + step, name(total))
        holes: dict[str, Any] = {"FLOATS": self._namer.fresh("floats"), "TOTAL": total}
        holes |= {text.upper(): self._namer.builtin(text) for text in _SUMMING}
        waits = "ISINSTANCE(ITEM, (FLOAT, COMPLEX))"
        if not known[1].within(RATIONALS | SEQUENCES):
            waits += " or ISINSTANCE(TOTAL, (FLOAT, COMPLEX)) and ISINSTANCE(ITEM, INT)"
        holes["SUM"] = call.func
        step = self._code((_PURE_SUM if self._is_pure else _SUM).format(waits), ITEM=item, **holes)
        final = expr("SUM(FLOATS, TOTAL)", **holes)
        return Collector(first + self._code("FLOATS = []", **holes), before + step, final)

    def _extreme(self, kind: str, call: ast.Call, value: ast.expr) -> Collector:
        best, key = self._namer.fresh("best"), keyword_value(call, "key")
        step, item = self._item(value, once=False)
        rank, kept = item, [item]
        if key and not is_none(key):
            rank = name(self._namer.fresh("rank"))
            step, kept = step + assign(rank, self._applied(key, item)), [item, rank]
        order = ">" if kind == "max" else "<"
        step += self._code(
            f"if not BEST or RANK {order} BEST[-1]: BEST = [KEPT]", BEST=best, RANK=rank, KEPT=kept
        )
        items = expr("BEST[:1]", BEST=best) if len(kept) > 1 else name(best)
        keywords = [keyword for keyword in call.keywords if keyword.arg != "key"]
        final = replace(call, args=[items], keywords=keywords)
        return Collector(self._code("BEST = []", BEST=best), step, final)

    def _applied(self, key: ast.expr, item: ast.expr) -> ast.expr:
        if isinstance(key, ast.Lambda):
            own = parameters(key.args)
            if own != key.args.args or len(own) != 1 or has(key.body, ast.NamedExpr, ast.Lambda):
                raise Refusal(f"the key {brief(key)} is not a plain function of one item", key)
            return substitute(key.body, {own[0].arg: item})
        function = self._split.function
        if function.external(key) or function.helper(key):
            return expr("KEY(ITEM)", KEY=key, ITEM=item)
        return expr("ITEM if KEY is None else KEY(ITEM)", KEY=key, ITEM=item)

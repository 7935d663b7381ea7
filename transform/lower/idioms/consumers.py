"""Code that uses up an iterator, in terms of the consumers that the lowering unrolls."""

import ast
import builtins
from itertools import pairwise

from ...analysis.consumers import container
from ...syntax.parts import arguments, has_star, keyword_value, with_source
from ...syntax.templates import branch, code, expr, generator, name, number, pack
from ...syntax.tree import Block, find, integer, is_literal, replace, same, walk
from ...syntax.variables import mentioned, own_names, written
from .site import Change, Site, only_clause

#: These take all the items of their first argument before they look at any.
_GATHERING = frozenset(
    "collections.deque itertools.combinations itertools.combinations_with_replacement "
    "itertools.permutations itertools.product statistics.median statistics.median_high "
    "statistics.median_low".split()
)
_REDUCE = """
STARTED, TOTAL = False, None
for ITEM in SOURCE:
    TOTAL = VALUE if STARTED else ITEM
    STARTED = True
if not STARTED:
    raise ERROR(TEXT)
"""


def gathering(site: Site, node: ast.Call) -> Change | None:
    """deque(items)  ==>  deque(list(items)); an `OrderedDict` goes through `dict`."""
    kind = site.called(node, "maxlen", "r", "repeat")
    if not (node.args and site.is_lazy(node.args[0])):
        return None
    lazy, *others = node.args
    is_plain = _gives_pairs(lazy) and not find(lazy, ast.Starred)
    is_ordered = kind == "collections.OrderedDict" and is_plain
    rest = arguments(node)[1:]
    # A bounded deque may be drawing on more items than fit in memory.
    if not (kind in _GATHERING or is_ordered) or (kind == "collections.deque" and rest):
        return None
    if not all((integer(each) or 0) > 0 for each in rest):
        return None
    gathered = site.namer.call("dict" if is_ordered else "list", lazy)
    return {node: replace(node, args=[gathered, *others])}


def _gives_pairs(lazy: ast.expr) -> bool:
    value = getattr(lazy, "elt", None)
    return isinstance(value, ast.Tuple) and len(value.elts) == 2


def same_class(site: Site, node: ast.Call) -> Change | None:
    """type(x)(items)  ==>  type(x)(list(items)) if type(x) in (list, tuple) else type(x)(items).

    Any other class may keep the iterator, so there the call stays as it is.
    """
    if not (of := site.copies_class_of(node)):
        return None
    kind, (lazy,) = node.func, node.args
    if not site.is_lazy(lazy) and not (site.called(lazy) == "map" and lazy in site.path):
        return None
    if any(site.function.external(name(each)) != each for each in ("list", "tuple", "dict")):
        return None
    pairs = _gives_pairs(lazy)
    known = expr("dict(ITEMS)" if pairs else "KIND(list(ITEMS))", KIND=kind, ITEMS=lazy)
    test = expr("KIND is dict" if pairs else "KIND in (list, tuple)", KIND=kind)
    for inner, outer in pairwise(site.path):
        if isinstance(outer, ast.If | ast.IfExp) and same(outer.test, test):
            arm = outer.body if isinstance(outer.body, list) else [outer.body]
            if inner in arm and of.id not in written(arm) and site.is_steady(of):
                return {node: known}
    # Elsewhere the test marks a call that has been dealt with, whatever became of the branches.
    for other in find(site.function.body, ast.Compare):
        if same([other.left, other.comparators], [kind, vars(test)["comparators"]]):
            return None
    return {node: ast.IfExp(test, known, node)}


def membership(site: Site, node: ast.Compare) -> Change | None:
    """x in items  ==>  any(item is x or item == x for item in items)."""
    if node.ops[1:] or not isinstance(node.ops[0], ast.In | ast.NotIn):
        return None
    if not site.is_lazy(items := node.comparators[0]) or not site.is_steady(node.left):
        return None
    # Python warns of `is` beside a number or a string, which is equal to itself anyway.
    equal = "ITEM == X" if is_literal(node.left) else "ITEM is X or ITEM == X"
    text = "not " * isinstance(node.ops[0], ast.NotIn) + f"ANY({equal} for ITEM in ITEMS)"
    search, item = site.namer.builtin("any"), site.namer.fresh("item")
    return {node: expr(text, ANY=search, ITEM=item, X=node.left, ITEMS=items)}


def unpacking(site: Site, node: ast.Assign) -> Change | None:
    """a, b = (f(x) for x in xs)  ==>  a, b = list(f(x) for _, x in zip(range(3), xs)).

    Unpacking takes one item too many before it fails.
    """
    if node.targets[1:] or not site.is_lazy(node.value):
        return None
    (to,), lazy = node.targets, node.value
    if not isinstance(to, ast.Tuple | ast.List):
        return None
    if not has_star(to.elts):
        if not (clause := only_clause(lazy)):
            return None
        listed = clause.iter.elts if isinstance(clause.iter, ast.Tuple | ast.List) else None
        if listed is None or len(listed) > len(to.elts) or find(listed, ast.Starred):
            limit = number(len(to.elts) + 1)
            source = site.namer.call("zip", site.namer.call("range", limit), clause.iter)
            item = pack([site.namer.fresh("_"), clause.target])
            lazy = generator(vars(lazy)["elt"], item, source)
    return {node.value: site.namer.call("list", lazy)}


def growing(site: Site, node: ast.Expr | ast.AugAssign) -> Change | None:
    """xs += items  and  s.update(items)  ==>  a loop that adds each item, if the class is known."""
    match node:
        case ast.AugAssign(ast.Name() as owner, ast.Add(), lazy):
            method = "extend"
        case ast.Expr(ast.Call(ast.Attribute(ast.Name() as owner, method), [lazy], [])):
            pass
        case _:
            return None
    if owner.id not in site.function.locals:
        return None
    binders = site.function.scope.binders(owner.id)
    if not site.is_lazy(lazy) or not site.function.module.scopes.remote.isdisjoint(binders):
        return None
    step = {
        ("list", "extend"): "OWNER.append(ITEM)",
        ("deque", "extend"): "OWNER.append(ITEM)",
        ("set", "update"): "OWNER.add(ITEM)",
        ("dict", "update"): "OWNER.update([ITEM])",
    }.get((container(site.function, owner) or "", method))
    if not step:
        return None
    item = site.namer.fresh("item")
    return {node: code(f"for ITEM in ITEMS: {step}", ITEM=item, ITEMS=lazy, OWNER=owner.id)}


def keyed(site: Site, node: ast.Call) -> Change | None:
    """max(xs, key=f)  ==>  max(((f(x), x) for x in xs), key=first)[1]; also `min` and `sorted`."""
    kind = site.called(node, "key", "default") or site.called(node, "key", "reverse")
    if kind not in ("min", "max", "sorted") or not node.args:
        return None
    key = keyword_value(node, "key")
    others = [keyword for keyword in node.keywords if keyword.arg != "key"]
    is_invalid = node.args[1:] and (others or kind == "sorted")
    if not key or key not in site.path or is_invalid:
        return None
    (item,) = site.items(key, 1)
    if not (rank := site.applied(key, [item])):
        return None
    pair, source = site.namer.fresh("pair"), pack(node.args)
    first = ast.keyword("key", expr("lambda PAIR: PAIR[0]", PAIR=pair))
    if kind != "sorted":
        others = [replace(k, value=pack([ast.Constant(None), k.value])) for k in others]
        pairs = generator(pack([rank, item]), item, source)
        return {node: expr("BEST[1]", BEST=replace(node, args=[pairs], keywords=[first, *others]))}
    if not all(site.is_steady(keyword.value) for keyword in others):
        return None
    pairs = generator(pack([rank, item]), item, site.namer.call("list", source))
    ranked = replace(node, args=[pairs], keywords=[first, *others])
    return {node: expr("[PAIR[1] for PAIR in RANKED]", PAIR=pair, RANKED=ranked)}


def folding(site: Site, node: ast.Call) -> Change | None:
    """reduce(g, xs, start)  ==>  total = start; for x in xs: total = g(total, x)."""
    if site.called(node) != "functools.reduce":
        return None
    if len(node.args) not in (2, 3) or find(node, ast.NamedExpr):
        return None
    statement = site.statement(node)
    outer = statement.value if isinstance(statement, ast.Return | ast.Assign) else None
    if isinstance(outer, ast.IfExp):
        if outer.body in site.path or outer.orelse in site.path:
            yes, no = (replace(statement, value=arm) for arm in (outer.body, outer.orelse))
            return {statement: branch(outer.test, [yes], [no])}
    callee, source, *start = node.args
    earlier = site.earlier(node)
    if earlier is None or not (callee in site.path or site.is_lazy(source)):
        return None
    total, item = _variables(site, callee)
    if not (value := site.applied(callee, [total, item])):
        return None
    out: Block = []
    change: Change = {part: site.held(part, out) for part in earlier}
    if start and not (site.is_steady(source) or _is_inert(site, start[0])):
        if isinstance(source, ast.GeneratorExp):
            started = site.namer.call("iter", source.generators[0].iter)
            source = with_source(source, site.held(started, out, "source"))
        else:
            source = site.held(source, out, "source")
    out += code(
        "TOTAL = START\nfor ITEM in SOURCE: TOTAL = VALUE" if start else _REDUCE,
        TOTAL=total,
        ITEM=item,
        SOURCE=source,
        VALUE=value,
        START=start[0] if start else [],
        STARTED=site.namer.fresh("started"),
        ERROR=site.namer.builtin("TypeError"),
        TEXT=ast.Constant("reduce() of empty iterable with no initial value"),
    )
    return change | {node: total, statement: [*out, statement]}


def _variables(site: Site, callee: ast.expr) -> list[ast.expr]:
    """Names for a fold's total and item: a lambda's own, where nothing else has them."""
    parameters = callee.args.args if isinstance(callee, ast.Lambda) else []
    own = [parameter.arg for parameter in parameters]
    inside = set(walk(callee, nested=True))
    outside = [n for n in walk(site.function.node, nested=True) if n not in inside]
    taken = mentioned([n for n in outside if isinstance(n, ast.Name | ast.arg)])
    taken |= own_names(site.function.node) | site.function.scope.declared
    taken |= {each for each in own if hasattr(builtins, each)}
    if len(own) == 2 and taken.isdisjoint(own):
        return [name(each) for each in own]
    return [name(site.namer.fresh(wish)) for wish in ("total", "item")]


def _is_inert(site: Site, node: ast.expr) -> bool:
    """Whether the value is steady, or a new collection of such, so that it may be made early."""
    if isinstance(node, ast.List | ast.Tuple):
        return all(_is_inert(site, part) for part in node.elts)
    is_empty = ast.unparse(node) == "{}" or (site.called(node) == "set" and not vars(node)["args"])
    return is_empty or site.is_steady(node)

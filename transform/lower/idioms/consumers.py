"""Code that uses up an iterator, in terms of the consumers that the lowering unrolls."""

import ast
import builtins
from itertools import pairwise

from ...analysis.consumers import container
from ...syntax.templates import branch, code, expr, name, number, pack
from ...syntax.tree import Block, find, integer, is_literal, replace, same, walk
from ...syntax.variables import mentioned, own_names, written
from .site import Change, Site, generator, keyword_value, only_clause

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


def gathering(site: Site, node: ast.AST) -> Change | None:
    """deque(items)  ==>  deque(list(items)); an `OrderedDict` goes through `dict`."""
    kind = site.called(node, "maxlen", "r", "repeat")
    if not (isinstance(node, ast.Call) and node.args and site.is_lazy(node.args[0])):
        return None
    lazy, *others = node.args
    value = getattr(lazy, "elt", None)
    is_pair = isinstance(value, ast.Tuple) and len(value.elts) == 2
    is_ordered = kind == "collections.OrderedDict" and is_pair and not find(lazy, ast.Starred)
    rest = [*others, *(keyword.value for keyword in node.keywords)]
    # A bounded deque may be drawing on more items than fit in memory.
    if not (kind in _GATHERING or is_ordered) or (kind == "collections.deque" and rest):
        return None
    if not all((integer(each) or 0) > 0 for each in rest):
        return None
    gathered = ast.Call(site.namer.builtin("dict" if is_ordered else "list"), [lazy], [])
    return {node: replace(node, args=[gathered, *others])}


def same_class(site: Site, node: ast.AST) -> Change | None:
    """type(x)(items)  ==>  type(x)(list(items)) if type(x) in (list, tuple) else type(x)(items).

    Any other class may keep the iterator, so there the call stays as it is.
    """
    if not isinstance(node, ast.Call) or not (of := site.copies_class_of(node)):
        return None
    kind, (lazy,) = node.func, node.args
    if not site.is_lazy(lazy) and not (site.called(lazy) == "map" and lazy in site.path):
        return None
    if any(site.function.external(name(each)) != each for each in ("list", "tuple", "dict")):
        return None
    value = getattr(lazy, "elt", None)
    pairs = isinstance(value, ast.Tuple) and len(value.elts) == 2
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


def membership(site: Site, node: ast.AST) -> Change | None:
    """x in items  ==>  any(item is x or item == x for item in items)."""
    if not isinstance(node, ast.Compare) or not isinstance(node.ops[-1], ast.In | ast.NotIn):
        return None
    if node.ops[1:] or not site.is_lazy(node.comparators[0]) or not site.is_steady(node.left):
        return None
    # Python warns of `is` beside a number or a string, which is equal to itself anyway.
    equal = "ITEM == X" if is_literal(node.left) else "ITEM is X or ITEM == X"
    return {
        node: expr(
            "not " * isinstance(node.ops[0], ast.NotIn) + f"ANY({equal} for ITEM in ITEMS)",
            ANY=site.namer.builtin("any"),
            ITEM=site.namer.fresh("item"),
            X=node.left,
            ITEMS=node.comparators[0],
        )
    }


def unpacking(site: Site, node: ast.AST) -> Change | None:
    """a, b = (f(x) for x in xs)  ==>  a, b = list(f(x) for _, x in zip(range(3), xs)).

    Unpacking takes one item too many before it fails.
    """
    if not isinstance(node, ast.Assign) or node.targets[1:] or not site.is_lazy(node.value):
        return None
    (to,), lazy = node.targets, node.value
    if not isinstance(to, ast.Tuple | ast.List):
        return None
    if not any(isinstance(part, ast.Starred) for part in to.elts):
        if not (clause := only_clause(lazy)):
            return None
        listed = clause.iter.elts if isinstance(clause.iter, ast.Tuple | ast.List) else None
        if listed is None or len(listed) > len(to.elts) or find(listed, ast.Starred):
            holes = {each.upper(): site.namer.builtin(each) for each in ("zip", "range")}
            count = number(len(to.elts) + 1)
            source = expr("ZIP(RANGE(N), SOURCE)", N=count, SOURCE=clause.iter, **holes)
            lazy = generator(
                vars(lazy)["elt"], pack([site.namer.fresh("_"), clause.target]), source
            )
    return {node.value: ast.Call(site.namer.builtin("list"), [lazy], [])}


def growing(site: Site, node: ast.AST) -> Change | None:
    """xs += items  and  s.update(items)  ==>  a loop that adds each item, if the class is known."""
    call = node.value if isinstance(node, ast.Expr) else None
    owner: ast.expr
    if isinstance(node, ast.AugAssign) and isinstance(node.op, ast.Add):
        owner, method, lazy = node.target, "extend", node.value
    elif isinstance(call, ast.Call) and isinstance(call.func, ast.Attribute) and not call.keywords:
        owner, method, lazy = call.func.value, call.func.attr, pack(call.args)
    else:
        return None
    if not isinstance(owner, ast.Name) or owner.id not in site.function.locals:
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


def keyed(site: Site, node: ast.AST) -> Change | None:
    """max(xs, key=f)  ==>  max(((f(x), x) for x in xs), key=first)[1]; also `min` and `sorted`."""
    kind = site.called(node, "key", "default") or site.called(node, "key", "reverse")
    if kind not in ("min", "max", "sorted") or not isinstance(node, ast.Call) or not node.args:
        return None
    key = keyword_value(node, "key")
    others = [keyword for keyword in node.keywords if keyword.arg != "key"]
    if not key or key not in site.path or (node.args[1:] and (others or kind == "sorted")):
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
    source = ast.Call(site.namer.builtin("list"), [source], [])
    pairs = generator(pack([rank, item]), item, source)
    ranked = replace(node, args=[pairs], keywords=[first, *others])
    return {node: expr("[PAIR[1] for PAIR in RANKED]", PAIR=pair, RANKED=ranked)}


def folding(site: Site, node: ast.AST) -> Change | None:
    """reduce(g, xs, start)  ==>  total = start; for x in xs: total = g(total, x)."""
    if site.called(node) != "functools.reduce" or not isinstance(node, ast.Call):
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
            first, *others = source.generators
            started = ast.Call(site.namer.builtin("iter"), [first.iter], [])
            first = replace(first, iter=site.held(started, out, "source"))
            source = replace(source, generators=[first, *others])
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
    own = (
        [parameter.arg for parameter in callee.args.args] if isinstance(callee, ast.Lambda) else []
    )
    inside = set(walk(callee, nested=True))
    outside = [n for n in walk(site.function.node, nested=True) if n not in inside]
    taken = mentioned([n for n in outside if isinstance(n, ast.Name | ast.arg)])
    scope = site.function.scope
    taken |= own_names(site.function.node) | scope.globals | scope.nonlocals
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

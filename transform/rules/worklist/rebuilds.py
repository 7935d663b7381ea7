"""A container that waits for the results of its calls is made first, and filled afterwards.

return [f(c) for c in cs]   ==>   new = []; <put new in its place>; for c in cs: f(c, place in new)

A function that starts by making its container gets that from its caller, already in its place.
Any other is told where to put its result: at the end of a list, or by a function and a key.
"""

import ast
from typing import Any

from ...analysis.marks import Recur
from ...analysis.plain import constructor
from ...analysis.signatures import passed
from ...analysis.suspension import may_raise_stop
from ...loops.calls import default_value
from ...loops.hints import generic
from ...model.refusal import Refusal
from ...syntax.blocks import blocks, ends, map_blocks, map_statements, statements
from ...syntax.nodes import make
from ...syntax.parts import arguments, has_star
from ...syntax.templates import assign, branch, code, expr, name
from ...syntax.tree import (
    TRIES,
    WITHS,
    Block,
    brief,
    children,
    find,
    has,
    header,
    is_literal,
    is_name,
    rebuild,
    replace,
    same,
    uses,
)
from ...syntax.variables import mentioned, read, substitute, written
from .procedure import Procedure, call, declared, no_pattern, own, with_arguments
from .source import Source

_METHODS = ("append", "extend", "get", "insert", "pop", "setdefault", "update")
_STORY = (
    "The container is made first",
    "No one can see a new container before the outermost call returns it. So it can be put in its "
    "place while it is empty, and no level needs the result of a call.",
    "The answer so far, and what the open levels have still to do, with the places that it fills.",
)


class _Store(ast.stmt):
    """`place[key] = value`, or `place.append(value)` if there is no key."""

    _fields = ("place", "key", "value")
    place: ast.expr
    key: ast.expr | None
    value: ast.expr


class _Made(ast.stmt):
    """The level's result, which may still be waiting to be filled."""

    _fields = ("value",)
    value: ast.expr


class Rebuild:
    """Reads a function as one that makes a container and stores its calls' results in it."""

    def __init__(self, source: Source) -> None:
        self._source, self._namer = source, source.namer
        self._reads = source.reads
        #: The variables that hold the level's new containers.
        self._new: set[str] = set()

    def procedure(self) -> Procedure:
        """The procedure, or a `Refusal`."""
        source = self._source
        if may_raise_stop(source.function) or any(
            r.reference.is_virtual for r in find(source.body, Recur)
        ):
            raise no_pattern(find(source.body, Recur)[0])
        if any(
            has(each, Recur) and has(each, ast.NamedExpr) for each in find(source.body, ast.expr)
        ):
            raise no_pattern(find(source.body, Recur)[0])
        body = self._block(source.body)
        stores = [each for each in find(body, _Store) if isinstance(each.value, Recur)]
        tails = [each for each in find(body, _Made) if isinstance(each.value, Recur)]
        if not stores or len(stores + tails) != len(find(body, Recur)):
            raise no_pattern(find(source.body, Recur)[0])
        if any(has(node, _Store, _Made) for node in find(body, *TRIES, *WITHS)):
            raise no_pattern(stores[0])
        for store in stores:
            if store.key and not hasattr(store, "is_key_first"):
                source.require_steady([store.key])
            if not self._new.isdisjoint(read(store.value) - self._inside(store.value)):
                raise no_pattern(store)
            if isinstance(store.place, ast.Subscript) and not self._is_blind(body):
                raise Refusal("a list may be seen before it is full", store)
            if store.key and not source.is_tame and not self._is_hashable(store.key, body):
                if not isinstance(store.key, ast.Call | ast.Attribute):
                    raise Refusal(f"{brief(store.key)} may not be hashable", store)
                source.assume(f"{brief(store.key)} is hashable", store)
        return self._handed(body) or self._reserved(body) or self._placed(body, stores)

    def _is_hashable(self, key: ast.expr, body: Block) -> bool:
        """Whether storing under the key cannot fail, by its type or as a key of another dict."""
        return self._is_kept(key, body) or self._reads.types.of(key).is_immutable

    def _is_kept(self, key: ast.expr, body: Block) -> bool:
        """Whether it is a variable that only ever holds the keys of other dicts."""
        loops = [each for each in find(body, ast.For) if self._reads.is_view(each.iter)]
        loops = [each for each in loops if vars(each.iter)["func"].attr == "items"]
        keys = [each.target.elts[0] for each in loops if isinstance(each.target, ast.Tuple)]
        stores = [use for use in uses(body, getattr(key, "id", "")) if type(use.ctx) is ast.Store]
        return bool(stores) and len(stores) == sum(same(key, other) for other in keys)

    def _inside(self, node: ast.expr) -> set[str]:
        """The containers that the call is given only items of."""
        items = [
            each.value for each in find(node, ast.Subscript) if type(each.slice) is not ast.Slice
        ]
        return {n for n in self._new if all(use in items for use in uses(node, n))}

    def _block(self, block: Block) -> Block:
        for index, statement in enumerate(block):
            rest = block[index + 1 :]
            match statement:
                case ast.Assign([ast.Name(held)], value) | ast.AnnAssign(ast.Name(held), _, value):
                    if value and self._is_result(held, value, rest):
                        return self._block(block[:index]) + self._filled(statement, held, rest)
        return [new for statement in block for new in self._statement(statement)]

    def _is_result(self, held: str, value: ast.expr, rest: Block) -> bool:
        """Whether the variable gets a new container, which all that follows fills and returns."""
        function = self._source.function
        is_own = held in function.locals and held not in written(rest)
        is_returned = ends(rest) and all(is_name(s.value, held) for s in find(rest, ast.Return))
        is_container = not isinstance(value, ast.BinOp | ast.Constant) and not has(value, Recur)
        return (
            is_own
            and is_returned
            and has(rest, Recur)
            and is_container
            and self._reads.is_new(value)
        )

    def _filled(self, making: ast.stmt, held: str, rest: Block) -> Block:
        self._new.add(held)
        parents = {child: node for node in find(rest, ast.AST) for child in children(node)}
        for use in uses(rest, held):
            user = parents.get(use)
            is_method = (
                getattr(user, "attr", "") in _METHODS and type(parents.get(user or use)) is ast.Call
            )
            if not is_method and not isinstance(user, ast.Subscript | ast.Return | ast.Compare):
                raise Refusal(f"{held} may be seen before it is full", use)

        def convert(statement: ast.stmt) -> Block | None:
            match statement:
                case ast.Return():
                    return [make(ast.Return, statement, value=None)]
                case ast.Assign([ast.Subscript(ast.Name(to) as place, key)], value) if to == held:
                    if not isinstance(key, ast.Slice):
                        return self._stored(place, key, value, statement, is_key_first=False)
                case ast.Expr(ast.Call(ast.Attribute(place, "append"), [value], [])):
                    is_own = is_name(getattr(place, "value", place), held)
                    if (
                        is_own
                        and self._reads.is_own_list([making, *rest], place)
                        and not has_star([value])
                    ):
                        return self._stored(place, None, value, statement)
            return None

        made = make(_Made, making, value=name(held))
        return [making, made, *map_statements(rest, convert)]

    def _statement(self, statement: ast.stmt) -> Block:
        if not isinstance(statement, ast.Return):
            return [map_blocks(statement, self._block)]
        value = statement.value or ast.Constant(None)
        return [
            *self._built(value, statement, lambda new: [make(_Made, statement, value=new)]),
            ast.Return(None),
        ]

    def _stored(
        self,
        place: ast.expr,
        key: ast.expr | None,
        value: ast.expr,
        origin: ast.AST,
        is_key_first: bool = True,
    ) -> Block:
        def put(new: ast.expr) -> Block:
            store = make(_Store, origin, place=place, key=key, value=new)
            return [replace(store, is_key_first=True) if is_key_first and new is value else store]

        if key and (is_key_first or has(value, Recur)) and not isinstance(value, Recur):
            if not isinstance(key, ast.Name) and (has(value, Recur) or self._reads.effects(value)):
                if not is_key_first:
                    self._source.require_steady([key])
                before = assign(held := self._namer.fresh("key", "label"), key, origin)
                return before + self._stored(place, name(held), value, origin)
        return self._built(value, origin, put)

    def _built(self, node: ast.expr, origin: ast.AST, put: Any) -> Block:
        """The statements that make the value, have it `put` in its place, and fill it."""
        if isinstance(node, ast.IfExp) and has(node, Recur) and not has(node.test, Recur):
            yes, no = (self._built(arm, origin, put) for arm in (node.body, node.orelse))
            return branch(node.test, yes, no, origin)
        if isinstance(node, Recur) and has([node.func, *arguments(node)], Recur):
            raise no_pattern(node)
        if isinstance(node, Recur) or not has(node, Recur):
            return put(node)  # type: ignore[no-any-return]
        before: Block = []
        fills: Block = []
        shell = self._shell(node, origin, before, fills)
        if isinstance(shell, ast.Dict) and any(hasattr(fill, "is_hole") for fill in fills):
            held = name(self._variable("entries"))
            before += assign(held, shell, origin)
            shell, fills = (
                held,
                [replace(f, place=held) if hasattr(f, "is_hole") else f for f in fills],
            )
        return [*before, *put(shell), *fills]

    def _variable(self, wish: str) -> str:
        self._new.add(found := self._namer.fresh(wish, "values", "inner"))
        return found

    def _shell(
        self, node: ast.expr, origin: ast.AST, before: Block, fills: Block, depth: int = 0
    ) -> ast.expr:
        """The value with empty containers in it. What fills those goes to `fills`."""
        source = self._source
        if not has(node, Recur):
            if fills:
                source.require_steady([node])
            return node
        if isinstance(node, ast.Call) and len(node.args) == 1 and not node.keywords:
            if source.function.external(node.func) == "list" and isinstance(
                node.args[0], ast.GeneratorExp
            ):
                node = ast.ListComp(node.args[0].elt, node.args[0].generators)
        if isinstance(node, ast.ListComp | ast.DictComp) and not has(node.generators, Recur):
            is_list = isinstance(node, ast.ListComp)
            held = name(self._variable("items" if is_list else "entries"))
            before += assign(held, expr("[]" if is_list else "{}"), origin)

            def inside(each: Any) -> Block:
                if is_list:
                    return self._stored(held, None, each.elt, origin)
                return self._stored(held, each.key, each.value, origin)

            fills += source.loops(node, inside, origin)
            return held
        is_keyed = isinstance(node, ast.Dict) and all(
            isinstance(k, ast.Constant) for k in node.keys
        )
        if is_keyed and len({vars(key)["value"] for key in vars(node)["keys"]}) == len(
            vars(node)["keys"]
        ):
            values = []
            for key, value in zip(vars(node)["keys"], vars(node)["values"], strict=True):
                if isinstance(value, Recur) and not depth and not has(arguments(value), Recur):
                    fills.append(
                        make(_Store, origin, place=node, key=key, value=value, is_hole=True)
                    )
                    value = ast.Constant(None)
                values.append(self._shell(value, origin, before, fills, depth + 1))
            return replace(node, values=values)
        if isinstance(node, ast.Tuple | ast.List) and not has_star(node.elts):
            return replace(
                node, elts=[self._shell(e, origin, before, fills, depth + 1) for e in node.elts]
            )
        if isinstance(node, ast.Call) and not has_star(node.args) and self._only_stores(node):

            def part(each: Any) -> Any:
                if isinstance(each, ast.keyword):
                    return rebuild(each, part)
                return (
                    each
                    if each is node.func
                    else self._shell(each, origin, before, fills, depth + 1)
                )

            return rebuild(node, part)
        raise no_pattern(node)

    def _only_stores(self, node: ast.Call) -> bool:
        """Whether it makes an object that does nothing with its arguments but keep them."""
        function = self._source.function
        made = function.binder(node.func.id) if isinstance(node.func, ast.Name) else None
        plain = constructor(function.module, made) if isinstance(made, ast.ClassDef) else None
        return bool(plain and plain.given(node) is not None)

    def _private(self, store: _Store, value: ast.expr) -> Block:
        """A store into a new container, which no one else can see yet."""
        if not store.key:
            text = "PLACE.append(VALUE)"
            return own(lambda at, p, v: code(text, at, PLACE=p, VALUE=v), store, store.place, value)
        text = "PLACE[KEY] = VALUE"
        if hasattr(store, "is_key_first") and not isinstance(store.key, ast.Name | ast.Constant):
            if self._reads.effects([store.key]) and self._reads.effects([value]):
                raise no_pattern(store)
        write = lambda at, p, k, v: code(text, at, PLACE=p, KEY=k, VALUE=v)  # noqa: E731
        return own(write, store, store.place, store.key, value)

    def _is_blind(self, body: Block) -> bool:
        """Whether the levels never look into their new containers."""
        places = {use for each in find(body, _Store) for use in find(each.place, ast.Name)}
        values = [vars(each)["value"] for each in find(body, _Made, _Store)]
        names = [use for value in values for use in find(value, ast.Name)]
        places |= {use for use in names if use in values or self._namer.made(use.id)}
        reads = [use for held in self._new for use in uses(body, held) if type(use.ctx) is ast.Load]
        return places.issuperset(reads)

    def _handed(self, body: Block) -> Procedure | None:
        """For a function that starts by making its container: its caller makes it instead."""
        making, made, rest = body[0], body[1:2] and body[1], body[2:]
        source, function = self._source, self._source.function
        if not isinstance(made, _Made) or has(rest, _Made) or not isinstance(made.value, ast.Name):
            return None
        held, empty = made.value.id, vars(making).get("value")
        if (
            not empty
            or written(making) != {held}
            or self._reads.effects(empty)
            or has(empty, ast.comprehension)
        ):
            return None
        if held in function.parameters or not read(empty) & function.locals <= set(
            function.parameters
        ):
            return None
        inner, result = (
            self._namer.fresh("inner", "child"),
            self._namer.fresh("result", "outermost"),
        )
        kind = getattr(making, "annotation", None)

        def convert(store: ast.stmt) -> Block | None:
            if not isinstance(store, _Store):
                return None
            if not isinstance(store.value, Recur):
                return self._private(store, store.value)
            pairs = dict(passed(store.value) or [])
            pairs |= {
                p: default_value(function, p, [function])
                for p in function.parameters
                if p not in pairs
            }
            if (
                self._reads.effects(list(pairs.values()))
                and store.key
                and not is_literal(store.key)
            ):
                source.require_steady([store.key])
            before: Block = []
            for parameter in pairs:  # the store may replace what an argument reads
                value = pairs[parameter]
                if not isinstance(value, ast.Name) and not is_literal(value):
                    is_needed = parameter in read(rest) and (
                        parameter in read(empty) or held in read(value)
                    )
                    if is_needed or uses(empty, parameter)[1:] or self._reads.effects(value):
                        before += assign(
                            own_name := self._namer.fresh(f"next_{parameter}"), value, store
                        )
                        pairs[parameter] = name(own_name)
            new = substitute(empty, pairs)
            unused = {p: name(p) for p in pairs if p not in read(rest) and p in read(empty)}
            recur = with_arguments(store.value, pairs | unused)
            stored = declared(inner, new, kind) + self._private(store, name(inner))
            return before + stored + call(recur, store, **{held: name(inner)})

        start = [making, *assign(result, held)]
        if not function.is_annotated:
            start = code("RESULT = HELD = NEW", making, RESULT=result, HELD=held, NEW=empty)
        procedure = Procedure(
            map_statements(rest, convert), _STORY, start, code("return IT", IT=result)
        )
        procedure.extras, procedure.commutes = {held: name(held)}, self._is_blind(body)
        procedure.is_sequential = not procedure.commutes
        return procedure

    def _reserved(self, body: Block) -> Procedure | None:
        """For several loops that store more than calls: each call has its place kept for it.

        The calls may then be made in any order, so no loop has to wait for one.
        """
        source, namer, reads = self._source, self._namer, self._reads
        loops = [each for each in find(body, ast.For) if has(each, _Store)]
        stores = find(body, _Store)
        if len(loops) < 2 or all(isinstance(each.value, Recur) for each in stores):
            return None
        is_free = source.is_pure and not reads.may_stop(source.body) and self._is_blind(body)
        # A comprehension stores once a round, and the keys of another dict all differ.
        is_once = all(namer.made(getattr(each.place, "id", "")) for each in stores)
        is_once &= all(self._is_kept(each.key, body) for each in stores if each.key)
        is_once &= all(reads.is_collection(s.iter) and not has(s.body, ast.For) for s in loops)
        is_once &= all(reads.is_known(s.iter) for s in loops if reads.is_view(s.iter))
        if not (is_free and is_once):
            return None
        root, to = namer.fresh("result", "outermost"), namer.fresh("parent", "container")
        slot, function = namer.fresh("slot", "where"), source.function

        def convert(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, _Made | _Store):
                return None
            value = statement.value
            if isinstance(statement, _Made):
                if isinstance(value, Recur):
                    return call(value, statement, **{to: name(to), slot: name(slot)})
                statement = make(_Store, statement, place=name(to), key=name(slot), value=value)
            if not isinstance(value, Recur):
                return self._private(statement, value)
            key = statement.key or expr("SIZE - 1", SIZE=namer.call("len", statement.place))
            # The argument keeps the place, since it often has the result's type.
            keeper = next((a for a in value.args if type(a) is ast.Name), ast.Constant(None))
            keeper, where = replace(keeper, is_placeholder=True), {to: statement.place, slot: key}
            return self._private(statement, keeper) + call(value, statement, **where)

        returns, first = function.node.returns, ast.List([name(function.parameters[0])], ast.Load())
        start = declared(root, first, returns and generic("list", returns))
        procedure = Procedure(
            map_statements(body, convert), _STORY, start, code("return IT[0]", IT=root)
        )
        procedure.extras, procedure.commutes = {to: name(root), slot: ast.Constant(0)}, True
        procedure.annotation = self._untyped()
        return procedure

    def _untyped(self) -> ast.expr | None:
        """The type of a list of calls with keys of several types, if the signature has `Any`."""
        function = self._source.function
        signature = find(header(function.node), ast.Name, ast.Attribute)
        anything = [each for each in signature if function.external(each) == "typing.Any"]
        return generic("list", anything[0]) if anything else None

    def _placed(self, body: Block, stores: list[_Store]) -> Procedure:
        """For any other function: each call says where its result goes."""
        source, namer = self._source, self._namer
        root, returns = namer.fresh("result", "outermost"), source.function.node.returns
        appends = not any(store.key for store in stores)
        to = namer.fresh("siblings", "parent") if appends else namer.fresh("put", "store")
        slot = "" if appends else namer.fresh("slot", "where")

        counting = set() if appends else self._counted(body)

        def where(store: _Store, index: ast.expr | None) -> dict[str, ast.expr]:
            if appends:
                return {to: store.place}
            method = ast.Attribute(
                store.place, "__setitem__" if store.key else "insert", ast.Load()
            )
            key = store.key or index or namer.call("len", store.place)
            return {slot: key, to: replace(method, is_steady=isinstance(store.place, ast.Name))}

        def convert(statement: ast.stmt, index: ast.expr | None = None) -> Block | None:
            if isinstance(statement, ast.For) and statement in counting:
                count = name(namer.fresh("index", "position"))
                inside = map_statements(statement.body, lambda each: convert(each, count))
                return code(
                    "for I, A in B: BODY",
                    statement,
                    I=count,
                    A=statement.target,
                    B=namer.call("enumerate", statement.iter),
                    BODY=inside,
                )
            if isinstance(statement, _Made) and isinstance(statement.value, Recur):
                return call(
                    statement.value, statement, **{each: name(each) for each in (slot, to) if each}
                )
            if isinstance(statement, _Made):
                text = "TO.append(VALUE)" if appends else "TO(SLOT, VALUE)"
                parts = [name(to), name(slot or to), statement.value]
                return own(
                    lambda at, t, s, v: code(text, at, TO=t, SLOT=s, VALUE=v), statement, *parts
                )
            if not isinstance(statement, _Store):
                return None
            if not isinstance(statement.value, Recur):
                return self._private(statement, statement.value)
            key, before = statement.key, list[ast.stmt]()
            if key and self._reads.effects(key) and self._reads.effects(arguments(statement.value)):
                raise no_pattern(statement)
            return before + call(statement.value, statement, **where(statement, index))

        start = declared(root, expr("[]"), returns and generic("list", returns))
        procedure = Procedure(
            map_statements(body, convert), _STORY, start, code("return IT[0]", IT=root)
        )
        first = {slot: ast.Constant(0), to: expr("IT.insert", IT=root)}
        procedure.extras = {to: name(root)} if appends else first
        procedure.is_sequential = not (appends and self._is_blind(body))
        procedure.annotation = None if appends else self._untyped()
        return procedure

    @staticmethod
    def _counted(body: Block) -> set[ast.stmt]:
        """The loops that alone fill an empty list, with at most one item a round."""
        found: set[ast.stmt] = set()
        for block in [body, *(inner for each in statements(body) for inner in blocks(each))]:
            empty: set[str] = set()
            for statement in block:
                stores = find(statement, _Store)
                is_single = len(stores) == len(find(statement, ast.For, ast.While)) == 1
                if isinstance(statement, ast.For) and is_single and not statement.orelse:
                    place = getattr(stores[0].place, "id", "")
                    if place in empty and has(statement, Recur) and not uses(statement, place)[1:]:
                        found.add(statement)
                empty -= set() if isinstance(statement, _Made) else mentioned(statement)
                if same(getattr(statement, "value", None), expr("[]")):
                    empty |= written(statement)
        return found

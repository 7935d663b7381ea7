"""Classes that do nothing but hold fields."""

import ast
from dataclasses import dataclass

from ..syntax.tree import FUNCTIONS, is_literal, is_name
from .functions import Function, Module
from .signatures import defaults

_HOOKS = frozenset(
    "__del__ __getattr__ __getattribute__ __getitem__ __iter__ __new__ __post_init__ "
    "__setattr__".split()
)


@dataclass(frozen=True, eq=False)
class Record:
    """What a call of the class does."""

    definition: ast.AST
    #: The field that each parameter of the constructor sets, in order.
    fields: dict[str, str]
    #: Literal values of the fields that the call does not set.
    presets: dict[str, ast.expr]
    is_tuple: bool = False
    is_mutable: bool = True
    #: Whether the constructor takes all its arguments by position; if not, it takes all by name.
    positional: bool = True
    #: The parameters that may be left out.
    optional: frozenset[str] = frozenset()

    def is_open(self, field: str) -> bool:
        """Whether a field that the constructor does not know can simply be added."""
        methods = {node.name for node in ast.walk(self.definition) if isinstance(node, FUNCTIONS)}
        return field not in methods and "slots" not in ast.unparse(self.definition)


def record_of(function: Function, node: ast.expr) -> Record | None:
    """The record class that the name `node` means inside `function`."""
    binder = function.binder(node.id) if isinstance(node, ast.Name) else None
    if isinstance(binder, ast.ClassDef):
        return _from_class(function.module, binder)
    statement = function.module.scopes.parents.get(binder) if binder else None
    call = statement.value if isinstance(statement, ast.Assign) else None
    return _from_call(function, call) if isinstance(call, ast.Call) else None


def _from_call(function: Function, call: ast.Call) -> Record | None:
    """`namedtuple("P", "x y", defaults=(0,))`, or `NamedTuple("P", [("x", int), ("y", int)])`."""
    maker, options = function.external(call.func), {k.arg: k.value for k in call.keywords}
    if len(call.args) != 2 or not set(options) <= {"defaults"}:
        return None
    spelled = call.args[1]
    if maker == "typing.NamedTuple" and isinstance(spelled, ast.List | ast.Tuple):
        spelled = ast.List([getattr(pair, "elts", [pair])[0] for pair in spelled.elts], ast.Load())
    elif maker != "collections.namedtuple":
        return None
    try:
        names = ast.literal_eval(spelled)
    except ValueError:
        return None
    names = names.replace(",", " ").split() if isinstance(names, str) else names
    values = getattr(options["defaults"], "elts", None) if options else []
    if not isinstance(names, list | tuple | dict):
        return None
    if options and "__defaults__" in function.module.stored_attributes:
        return None
    if values is None or not all(map(is_literal, values)):
        return None
    presets = dict(zip(reversed(names), values[::-1], strict=False))
    fields = {name: name for name in names}
    return Record(
        call, fields, presets, is_tuple=True, is_mutable=False, optional=frozenset(presets)
    )


def _from_class(module: Module, node: ast.ClassDef) -> Record | None:
    scope = module.scopes.of[node]
    assert scope.parent
    bases = [module.scopes.external(base, scope.parent) for base in node.bases]
    methods = {s.name: module.functions[s] for s in node.body if isinstance(s, FUNCTIONS)}
    setters = any(
        ast.unparse(d).endswith(".setter") for m in methods.values() for d in m.node.decorator_list
    )
    patched = any(
        is_name(store.value, node.name)
        for field in (*scope.bindings, *_HOOKS, "__init__")
        for store in module.scopes.attribute_stores.get(field, [])
    )
    if node.keywords or _HOOKS & set(scope.bindings) or setters or patched:
        return None
    declared: dict[str, str] = {}
    presets: dict[str, ast.expr] = {}
    for statement in node.body:
        if isinstance(statement, ast.Assign) and is_name(statement.targets[0], "__slots__"):
            continue
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            if not is_literal(statement.value):
                return None
        if isinstance(statement, ast.AnnAssign) and isinstance(statement.target, ast.Name):
            if any(word in ast.unparse(statement.annotation) for word in ("Var", "KW_ONLY")):
                return None
            declared[statement.target.id] = statement.target.id
            presets.update({statement.target.id: statement.value} if statement.value else {})
    if bases == ["typing.NamedTuple"] and not node.decorator_list:
        return Record(
            node, declared, presets, is_tuple=True, is_mutable=False, optional=frozenset(presets)
        )
    if bases not in ([], ["object"]) or len(node.decorator_list) > 1:
        return None
    if "__slots__" in scope.bindings and "__init__" not in methods:
        return None
    if not node.decorator_list:
        return (
            _from_init(node, methods["__init__"]) if "__init__" in methods else Record(node, {}, {})
        )
    decorator = node.decorator_list[0]
    options = {k.arg for k in decorator.keywords} if isinstance(decorator, ast.Call) else set()
    plain = decorator.func if isinstance(decorator, ast.Call) else decorator
    is_dataclass = module.scopes.external(plain, scope.parent) == "dataclasses.dataclass"
    if not is_dataclass or "__init__" in methods or "init" in options:
        return None
    return Record(
        node,
        declared,
        presets,
        is_mutable="frozen" not in options,
        positional="kw_only" not in options,
        optional=frozenset(presets),
    )


def _from_init(node: ast.ClassDef, init: Function) -> Record | None:
    signature = init.node.args
    if (
        signature.vararg
        or signature.kwarg
        or signature.posonlyargs
        or init.node.decorator_list
        or not init.receiver
    ):
        return None
    sources: dict[str, str] = {}
    presets: dict[str, ast.expr] = {}
    for statement in init.body:
        if not isinstance(statement, ast.Assign | ast.AnnAssign) or not statement.value:
            return None
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        pairs = [(target, statement.value) for target in targets]
        if isinstance(targets[0], ast.Tuple) and isinstance(statement.value, ast.Tuple):
            pairs[:1] = zip(targets[0].elts, statement.value.elts, strict=False)
        for target, value in pairs:
            if not isinstance(target, ast.Attribute) or not is_name(target.value, init.receiver):
                return None
            if target.attr in presets or target.attr in sources.values():
                return None
            if is_literal(value):
                presets[target.attr] = value
            elif isinstance(value, ast.Name) and value.id not in sources:
                sources[value.id] = target.attr
            else:
                return None
    if set(sources) != set(init.parameters[1:]):
        return None
    presets |= {
        sources[p]: v for p, v in defaults(signature).items() if p in sources and is_literal(v)
    }
    fields = {parameter: sources[parameter] for parameter in init.parameters[1:]}
    optional = frozenset(parameter for parameter, field in fields.items() if field in presets)
    return Record(node, fields, presets, positional=not signature.kwonlyargs, optional=optional)

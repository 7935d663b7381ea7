"""Classes that do nothing but hold fields."""

import ast
from dataclasses import dataclass

from ..syntax.parts import assignments
from ..syntax.tree import FUNCTIONS, find, is_literal, is_name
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

    @property
    def optional(self) -> frozenset[str]:
        """The parameters that may be left out."""
        return frozenset(name for name, field in self.fields.items() if field in self.presets)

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


def matched_fields(function: Function, pattern: ast.MatchClass) -> list[tuple[str, ast.pattern]]:
    """The parts of a class pattern, each with its field. Empty unless all the fields are known."""
    record = record_of(function, pattern.cls)
    if (
        not record
        or "__match_args__" in function.module.members | function.module.scopes.attribute_stores
    ):
        return []
    is_ordered = record.is_tuple or (
        record.positional and getattr(record.definition, "decorator_list", [])
    )
    ordered = list(record.fields.values()) if is_ordered else []
    fields = [*ordered[: len(pattern.patterns)], *pattern.kwd_attrs]
    parts = [*pattern.patterns, *pattern.kwd_patterns]
    is_known = len(fields) == len(parts) and set(fields) <= set(record.fields.values())
    return list(zip(fields, parts, strict=True)) if is_known else []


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
    if options and "__defaults__" in function.module.scopes.attribute_stores:
        return None
    if values is None or not all(map(is_literal, values)):
        return None
    presets = dict(zip(reversed(names), values[::-1], strict=False))
    return Record(call, {name: name for name in names}, presets, is_tuple=True, is_mutable=False)


def declared_fields(module: Module, node: ast.ClassDef) -> list[ast.AnnAssign] | None:
    """The fields of a dataclass or a named tuple, if each annotation plainly declares one."""
    scope, fields = module.scopes.of[node], find(node.body, ast.AnnAssign)
    for each in fields:
        meant = [module.scopes.external(name, scope) for name in find(each.annotation, ast.Name)]
        spelled = f"{ast.unparse(each.annotation)} {meant}"
        is_marked = any(word in spelled for word in ("Var", "KW_ONLY"))
        if is_marked or each not in node.body or not scope.only_binder(each.target):
            return None
    return fields


def _from_class(module: Module, node: ast.ClassDef) -> Record | None:
    scope = module.scopes.of[node]
    assert scope.parent
    bases = [module.scopes.external(base, scope.parent) for base in node.bases]
    methods = {s.name: module.functions[s] for s in node.body if isinstance(s, FUNCTIONS)}
    decorators = [d for method in methods.values() for d in method.node.decorator_list]
    setters = any(ast.unparse(decorator).endswith(".setter") for decorator in decorators)
    patched = any(
        is_name(store.value, node.name)
        for field in (*scope.bindings, *_HOOKS, "__init__")
        for store in module.scopes.attribute_stores.get(field, [])
    )
    if node.keywords or _HOOKS & set(scope.bindings) or setters or patched:
        return None
    if declared_fields(module, node) is None:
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
            declared[statement.target.id] = statement.target.id
            presets.update({statement.target.id: statement.value} if statement.value else {})
    if bases == ["typing.NamedTuple"] and not node.decorator_list:
        return Record(node, declared, presets, is_tuple=True, is_mutable=False)
    if bases not in ([], ["object"]) or len(node.decorator_list) > 1:
        return None
    if "__init__" in methods:
        return None if node.decorator_list else _from_init(node, methods["__init__"])
    if "__slots__" in scope.bindings:
        return None
    if not node.decorator_list:
        return Record(node, {}, {})
    decorator = node.decorator_list[0]
    options = {k.arg for k in decorator.keywords} if isinstance(decorator, ast.Call) else set()
    is_dataclass = module.scopes.decorator(decorator, scope.parent) == "dataclasses.dataclass"
    if not is_dataclass or "init" in options:
        return None
    is_mutable, positional = "frozen" not in options, "kw_only" not in options
    return Record(node, declared, presets, is_mutable=is_mutable, positional=positional)


def _from_init(node: ast.ClassDef, init: Function) -> Record | None:
    signature = init.node.args
    is_plain = not (signature.vararg or signature.kwarg or signature.posonlyargs)
    if not is_plain or init.node.decorator_list or not init.receiver:
        return None
    sources: dict[str, str] = {}
    presets: dict[str, ast.expr] = {}
    for statement in init.body:
        if not isinstance(statement, ast.Assign | ast.AnnAssign) or not statement.value:
            return None
        pairs = assignments(statement)
        match pairs[0]:
            case ast.Tuple(places), ast.Tuple(values):
                pairs[:1] = zip(places, values, strict=False)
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
    return Record(node, fields, presets, positional=not signature.kwonlyargs)

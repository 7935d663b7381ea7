"""Classes that can be seen to only store their fields, so that nothing notices when one is set."""

import ast
from dataclasses import dataclass

from ..syntax.parts import assignments, has_star, keyword_value
from ..syntax.tree import FUNCTIONS, is_literal, is_name, is_none, parameters, remembered
from .functions import Function, Module
from .records import declared_fields
from .signatures import defaults

_HOOKS = frozenset(
    "__del__ __getattr__ __getattribute__ __init_subclass__ __new__ __setattr__".split()
)
_BASES = frozenset({"abc.ABC", "object", "typing.Generic"})
_DECORATORS = frozenset({"functools.total_ordering", "typing.final"})
_FACTORIES = frozenset({"dict", "list", "set"})


@dataclass(frozen=True)
class Parameter:
    """A parameter of a constructor, and the one field that it is stored in."""

    name: str
    field: str
    annotation: ast.expr | None
    default: ast.expr | None
    by_position: bool = True


@dataclass(frozen=True)
class Constructor:
    """What a call of a plain class does: it sets these fields, and nothing else."""

    parameters: list[Parameter]
    #: The fields that start with a literal or a new, empty collection.
    presets: dict[str, ast.expr]

    @property
    def fields(self) -> set[str]:
        """The fields that every instance has."""
        return {parameter.field for parameter in self.parameters} | set(self.presets)

    def given(self, call: ast.Call) -> list[tuple[Parameter, ast.expr]] | None:
        """The call's arguments in order, each with its parameter. None unless they surely fit."""
        positional = [parameter for parameter in self.parameters if parameter.by_position]
        pairs = list(zip(positional, call.args, strict=False))
        left = {p.name: p for p in self.parameters if p not in positional[: len(pairs)]}
        pairs += [(left.pop(k.arg), k.value) for k in call.keywords if k.arg and k.arg in left]
        fits = len(pairs) == len(call.args + call.keywords) and not has_star(call.args)
        return pairs if fits and all(p.default for p in left.values()) else None

    def leaves_none(self, call: ast.Call, field: str) -> bool:
        """Whether the field is None after the call."""
        values = self.presets | {p.field: p.default for p in self.parameters if p.default}
        values |= {parameter.field: value for parameter, value in self.given(call) or []}
        return field in values and is_none(values[field])


@remembered
def stores_plainly(module: Module, node: ast.ClassDef, field: str) -> bool:
    """Whether assigning that field of an instance runs no code."""
    scopes = module.scopes
    for owner in scopes.lineage(node):
        outer, bound = scopes.around(owner), scopes.of[owner].bindings
        for base in owner.bases:
            origin = base.value if isinstance(base, ast.Subscript) else base
            is_own = isinstance(outer.only_binder(origin), ast.ClassDef)
            if not is_own and scopes.external(origin, outer) not in _BASES:
                return False
        others = [d for d in owner.decorator_list if d is not _dataclass(module, owner)]
        if owner.keywords or any(scopes.decorator(d, outer) not in _DECORATORS for d in others):
            return False
        values = [value for home, value in module.members.get(field, []) if home is owner]
        if _HOOKS & set(bound) or not all(_is_data(module, owner, v) for v in values):
            return False
        if _option(module, owner, "frozen") or _is_patched(module, owner, field):
            return False
    return not field.startswith("__")


@remembered
def constructor(module: Module, node: ast.ClassDef) -> Constructor | None:
    """What calling the class does, if that is only to store its arguments."""
    scopes = module.scopes
    lineage = scopes.lineage(node)
    inits = [b for owner in lineage for b in scopes.of[owner].bindings.get("__init__", [])]
    classes = [owner for owner in lineage if _dataclass(module, owner)]
    found = None
    if len(inits) == 1 and inits[0] in module.functions and not classes:
        found = _from_init(module.functions[inits[0]])
    elif classes[:1] == [node] and not inits and not _option(module, node, "init"):
        adds = any("__post_init__" in scopes.of[owner].bindings for owner in lineage)
        adds |= any(isinstance(s, ast.AnnAssign) for owner in classes[1:] for s in owner.body)
        found = None if adds else _from_fields(module, node)
    elif not inits and not classes:
        found = Constructor([], {})
    if not found or is_abstract(module, node) or "__defaults__" in scopes.attribute_stores:
        return None
    return found if all(stores_plainly(module, node, f) for f in {"", *found.fields}) else None


def classes_with(module: Module, field: str) -> list[ast.ClassDef]:
    """The module's classes that declare or assign the field, or derive from one that does."""
    scopes = module.scopes
    homes = {node for node, scope in scopes.classes.items() if field in scope.bindings}
    for store in scopes.attribute_stores.get(field, []):
        method = module.functions.get(scopes.around(store).node)
        if method and method.owner and is_name(store.value, method.receiver or ""):
            homes.add(method.owner)
    return [node for node in scopes.classes if homes.intersection(scopes.lineage(node))]


def is_abstract(module: Module, node: ast.ClassDef) -> bool:
    """Whether the class has an abstract method, or inherits one that it does not define."""
    own = module.scopes.of[node].bindings
    return any(
        "abc.abstractmethod" in module.functions[method].decorators
        for owner in module.scopes.lineage(node)
        for method in owner.body
        if isinstance(method, FUNCTIONS) and (owner is node or method.name not in own)
    )


def is_class_default(module: Module, node: ast.ClassDef, field: str) -> bool:
    """Whether an instance may show the class's value for the field, and not have its own."""
    lineage, maker = module.scopes.lineage(node), constructor(module, node)
    homes = [home for home, _ in module.members.get(field, []) if home in lineage]
    return not (maker and field in maker.fields) and not all(_dataclass(module, h) for h in homes)


def _dataclass(module: Module, node: ast.ClassDef) -> ast.expr | None:
    outer = module.scopes.around(node)
    names = {module.scopes.decorator(d, outer): d for d in node.decorator_list}
    return names.get("dataclasses.dataclass")


def _option(module: Module, node: ast.ClassDef, option: str) -> bool:
    """Whether the class may give an option of `dataclass` another value than its default."""
    usual = option == "init"
    return any(
        keyword.arg in (option, None) and getattr(keyword.value, "value", None) is not usual
        for keyword in getattr(_dataclass(module, node), "keywords", [])
    )


def _is_patched(module: Module, owner: ast.ClassDef, field: str) -> bool:
    names = {field, "__init__", *_HOOKS}
    direct = (store for name in names for store in module.scopes.attribute_stores.get(name, []))
    return any(is_name(store.value, owner.name) for store in direct) or any(
        store.owner == owner.name and store.name in {None, *names}
        for store in module.indirect_stores
    )


def _is_data(module: Module, owner: ast.ClassDef, value: ast.AST) -> bool:
    """Whether a value in the class's body is no descriptor, and runs no code of the user's."""
    scope = module.scopes.of[owner]
    if isinstance(value, ast.Call) and module.scopes.external(value.func, scope):
        default, factory = (keyword_value(value, k) for k in ("default", "default_factory"))
        return (
            module.scopes.external(value.func, scope) == "dataclasses.field"
            and not any(k.arg in ("init", "kw_only", None) for k in value.keywords)
            and (not default or is_literal(default))
            and (not factory or module.scopes.external(factory, scope) in _FACTORIES)
        )
    return is_literal(value)


def _from_fields(module: Module, node: ast.ClassDef) -> Constructor | None:
    found: list[Parameter] = []
    if (fields := declared_fields(module, node)) is None:
        return None
    for statement in fields:
        name, default = ast.unparse(statement.target), statement.value
        if isinstance(default, ast.Call):
            default = keyword_value(default, "default") or keyword_value(default, "default_factory")
        by_position = not _option(module, node, "kw_only")
        found.append(Parameter(name, name, statement.annotation, default, by_position))
    return Constructor(found, {})


def _from_init(init: Function) -> Constructor | None:
    signature = init.node.args
    is_open = signature.vararg or signature.kwarg or signature.posonlyargs[1:]
    if is_open or init.node.decorator_list or not init.receiver:
        return None
    stored: dict[str, ast.expr] = {}
    for statement in init.body:
        pairs = assignments(statement)
        match pairs:
            case [(ast.Tuple(places), ast.Tuple(values))] if len(places) == len(values):
                pairs = list(zip(places, values, strict=True))
            case []:
                return None
        for place, value in pairs:
            is_own = isinstance(place, ast.Attribute) and is_name(place.value, init.receiver)
            if not is_own or vars(place)["attr"] in stored:
                return None
            stored[vars(place)["attr"]] = value
    found: list[Parameter] = []
    for parameter in parameters(signature)[1:]:
        name = parameter.arg
        if not (field := next((f for f, v in stored.items() if is_name(v, name)), None)):
            return None
        del stored[field]
        default, by_position = defaults(signature).get(name), parameter not in signature.kwonlyargs
        found.append(Parameter(name, field, parameter.annotation, default, by_position))
    is_fixed = all(is_literal(v) or ast.unparse(v) in ("[]", "{}") for v in stored.values())
    return Constructor(found, stored) if is_fixed else None

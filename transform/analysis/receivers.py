"""Whether the object in `obj.method()` is likely to be of the caller's own class.

A wrong guess costs only beauty, because the loop checks what each call reaches. The guess keeps
plain delegation, such as `self._file.close()` inside `close`, from being taken for recursion.
"""

import ast
import re
from typing import Literal

from ..syntax.tree import find, is_name
from .functions import Function
from .scopes import Scope


def names_class(method: Function, node: ast.expr, scope: Scope) -> Literal["fixed", "own"] | None:
    """Whether `node` is the method's class by name, or the class of its receiver."""
    match node:
        case ast.Name(name) if name == "__class__" or method.owner in scope.binders(name):
            return "fixed"
        case ast.Attribute(subject, "__class__") | ast.Call(ast.Name("type"), [subject]):
            return "own" if is_name(subject, method.receiver or "") else None
    return None


def is_kin(method: Function, attribute: ast.Attribute, same_method: bool) -> bool:
    """Whether something suggests that the receiver of `attribute` is of the method's class."""
    kin = _Kin(method)
    if kin.declared(attribute.value, set()):
        return True
    if not same_method or not isinstance(method.module.scopes.parents[attribute], ast.Call):
        return same_method and kin.is_item(attribute.value, set())
    calls = [node for node in find(method.body, ast.Attribute) if node.attr == attribute.attr]
    fields = {name for call in calls for name in kin.fields(call.value) if not kin.is_plain(name)}
    two_fields = len(fields) > 1 and bool(kin.fields(attribute.value) & fields)
    return two_fields or kin.is_item(attribute.value, set())


class _Kin:
    def __init__(self, method: Function) -> None:
        assert method.owner
        self._method = method
        self._owner = method.owner
        self._receiver = method.receiver or ""
        self._scopes = method.module.scopes

    def _origins(self, name: ast.Name) -> list[tuple[str, ast.expr]]:
        """Where a variable's values come from: an annotation, a value, or a collection's items."""
        binders = self._scopes.around(name).binders(name.id)
        return [origin for binder in binders for origin in self._given_to(binder)]

    def _given_to(self, target: ast.AST) -> list[tuple[str, ast.expr]]:
        if isinstance(target, ast.arg):
            return [("annotation", target.annotation)] if target.annotation else []
        parent = self._scopes.parents[target]
        while isinstance(parent, ast.Tuple | ast.List | ast.Starred):
            parent = self._scopes.parents[parent]
        if isinstance(parent, ast.For | ast.AsyncFor | ast.comprehension):
            return [("items", parent.iter)]
        found = [("annotation", parent.annotation)] if isinstance(parent, ast.AnnAssign) else []
        if isinstance(parent, ast.Assign | ast.AnnAssign | ast.NamedExpr) and parent.value:
            found.append(("value", parent.value))
        return found

    def declared(self, node: ast.AST, seen: set[ast.AST]) -> bool:
        """Whether an annotation or a construction ties the expression to the class."""
        if node in seen:
            return False
        seen.add(node)
        origins: list[tuple[str, ast.expr]] = []
        if isinstance(node, ast.Call):
            if getattr(node.func, "id", "") in (self._owner.name, "cls"):
                return True
            return names_class(self._method, node.func, self._scopes.around(node)) is not None
        if isinstance(node, ast.Name):
            if node.id == self._method.receiver:
                return True
            origins = self._origins(node)
        elif isinstance(node, ast.Attribute) and self.declared(node.value, set(seen)):
            stores = self._scopes.attribute_stores.get(node.attr, [])
            targets = [*self._scopes.of[self._owner].bindings.get(node.attr, [])]
            targets += [store for store in stores if self._owner in self._scopes.ancestors(store)]
            origins = [origin for target in targets for origin in self._given_to(target)]
        elif isinstance(node, ast.Subscript):
            origins = [("value", node.value)]
        elif isinstance(node, ast.IfExp):
            origins = [("value", node.body), ("value", node.orelse)]
        return any(self._ties(how, origin, seen) for how, origin in origins)

    def _ties(self, how: str, origin: ast.expr, seen: set[ast.AST]) -> bool:
        if how == "annotation":
            pattern = rf"\b({re.escape(self._owner.name)}|Self)\b"
            return bool(re.search(pattern, ast.unparse(origin)))
        return not (how == "items" and isinstance(origin, ast.Call)) and self.declared(origin, seen)

    def fields(self, node: ast.expr) -> set[str]:
        """The receiver's own fields that the expression may be."""
        values = [node]
        if isinstance(node, ast.Name):
            values = [value for how, value in self._origins(node) if how == "value"]
        values += [arm for v in values if isinstance(v, ast.IfExp) for arm in (v.body, v.orelse)]
        fields = (value for value in values if isinstance(value, ast.Attribute))
        return {field.attr for field in fields if is_name(field.value, self._receiver)}

    def is_plain(self, field: str) -> bool:
        """Whether the class gives the field a dict, list or set, as in `self.refs = {}`."""
        stores = self._scopes.attribute_stores.get(field, [])
        own = (store for store in stores if self._owner in self._scopes.ancestors(store))
        values = [self._scopes.value_of(store) for store in own]
        displays = (isinstance(value, ast.Dict | ast.List | ast.Set) for value in values)
        return any(displays) or any(is_name(getattr(v, "func", None), "set") for v in values)

    def is_item(self, node: ast.expr, seen: set[ast.AST]) -> bool:
        """Whether the expression is an item of one of the receiver's own collections."""
        if node in seen:
            return False
        seen.add(node)
        match node:
            case ast.Subscript(table) | ast.Call(ast.Attribute(table, "get" | "setdefault")):
                return self._is_own(table)
        return isinstance(node, ast.Name) and any(
            self._is_own(origin) if how == "items" else self.is_item(origin, seen)
            for how, origin in self._origins(node)
        )

    def _is_own(self, node: ast.expr) -> bool:
        names = find(node, ast.Name)
        return any(name.id == self._receiver or self.fields(name) for name in names)

"""When a declared operation may be regrouped. What the module shows beats the declaration."""

import ast

from ...analysis.associative import Use
from ...analysis.changes import reached, shown_effect
from ...analysis.declarations import member
from ...analysis.functions import Function
from ...analysis.kinds import Type
from ...analysis.pragmas import operand_names
from ...loops.attempt import Attempt
from ...model.refusal import Refusal
from ...syntax.tree import COMPREHENSIONS, LOOPS, Block, brief, find, has, last_name, uses, walk
from ...syntax.variables import written

_KEEPING = (ast.Return, ast.Tuple, ast.IfExp, ast.If, ast.Compare, ast.Assign, ast.UnaryOp)
_DICTS = frozenset("Counter Dict Mapping OrderedDict defaultdict dict items keys update".split())


def require_pure(function: Function, use: Use) -> None:
    """Refuse an operation whose effects or errors would show how its operands are grouped."""
    module, node, name = function.module, use.declaration.node, use.declaration.name
    if node and (found := shown_effect(module, node)):
        reason = f"{name} is declared associative, but `{brief(found)}` may have an effect"
        raise Refusal(reason, found, f"make {name} only compute a new value")
    for found in walk(reached(module, node) if node else [], nested=True):
        if isinstance(found, ast.Raise | ast.Assert):
            reason = f"{name} is declared associative, but `{brief(found)}` may show the grouping"
            raise Refusal(reason, found, f"check the operands outside {name}")


def only_unpacks(attempt: Attempt, body: Block) -> bool:
    """Whether the code has no effect, given that what it unpacks, as `x, rest = xs`, is stored.

    Such an item is taken to be a collection, unless the module makes iterators.
    """
    effects, module = attempt.facts.effects, attempt.function.module
    if attempt.options.exact or "iter" in module.identifiers or effects.first(body, False):
        return False
    is_lazy = any(function.is_generator for function in module.functions.values())
    drains = (node for node in walk(body) if effects.first(node) is node)
    return not is_lazy and all(isinstance(node, ast.Assign) for node in drains)


def may_swap(function: Function, use: Use) -> bool:
    """Whether the operation is commutative, and builds no dict whose order would show a swap."""
    node = use.declaration.node
    code = list(walk(reached(function.module, node) if node else [], nested=True))
    has_dict = any(isinstance(n, ast.Dict | ast.DictComp) or last_name(n) in _DICTS for n in code)
    return use.declaration.commutative and bool(node) and not has_dict


def require_no_slower(function: Function, use: Use, side: int) -> None:
    """Refuse to gather on the side that the operation goes through, if it only keeps the other.

    Such is the `append` of linked lists: linear from the right, and quadratic from the left.
    """
    node = use.declaration.node
    definition = function.module.functions.get(node) if node else None
    if not definition:
        return
    body, names = definition.body, operand_names(definition)
    is_recursive = any(getattr(n, "attr", "") == definition.node.name for n in walk(body))
    if is_recursive or uses(body, definition.node.name) or has(body, *LOOPS, *COMPREHENSIONS):
        if _is_only_kept(definition, names[1 - side]) and not _is_only_kept(
            definition, names[side]
        ):
            reason = f"{use.declaration.name} goes through {names[side]}, which would keep growing"
            raise Refusal(reason, node, "a loop would take quadratic time")


def _is_only_kept(definition: Function, parameter: str, depth: int = 2) -> bool:
    """Whether the operation never looks into a parameter."""
    scopes = definition.module.scopes
    for use in uses(definition.body, parameter):
        user = scopes.parents[use]
        if isinstance(user, ast.Call | ast.keyword):
            call = user if isinstance(user, ast.Call) else scopes.parents[user]
            func = getattr(call, "func", call)
            is_own = getattr(func, "attr", None) == definition.node.name
            binder = definition.scope.only_binder(func)
            if not (is_own or binder is definition.node or isinstance(binder, ast.ClassDef)):
                return False
        elif isinstance(user, ast.Assign) and use is user.value and depth:
            names = [target.id for target in user.targets if isinstance(target, ast.Name)]
            if not all(_is_only_kept(definition, name, depth - 1) for name in names):
                return False
        elif not isinstance(user, _KEEPING):
            return False
    return True


def require_instances(attempt: Attempt, use: Use, values: list[tuple[ast.expr, Type]]) -> None:
    """Refuse unless the declared method is the one that all the values have.

    Where their types are unknown and no other class could be meant, that is assumed.
    """
    function, name, node = attempt.function, use.declaration.name, use.declaration.node
    module, method = function.module, use.method or ""
    owner, rivals = name.rpartition(".")[0], module.members.get(method, [])
    definition = module.functions.get(node) if node else None
    home = definition.owner if definition else None
    if any(other is not home and home in module.scopes.lineage(other) for other, _ in rivals):
        raise Refusal(f"a subclass overrides {name}", node)
    for value, known in values:
        made = _class_of(attempt, value) or (known.within({"object"}) and known.definition)
        if (
            made
            and home
            and member(made, method, module.scopes) is member(home, method, module.scopes)
        ):
            continue
        is_open = not made and "?" in known.kinds
        is_alone = all(other is home for other, _ in rivals)
        if not (is_open and is_alone and use.is_unmistakable) or attempt.options.exact:
            hint = f"annotate it as {owner}" if is_open and home else None
            raise Refusal(f"{brief(value)} is not known to have {name}", function.node, hint)
        if (text := f"the operands of {method} are of the class {owner}") not in attempt.assumed:
            attempt.assumed.append(text)


def _class_of(attempt: Attempt, value: ast.expr) -> ast.ClassDef | None:
    """The class that makes a value, here or where a constant is defined."""
    function = attempt.function
    if isinstance(value, ast.Name) and attempt.namer.made(value.id):
        given = [s.value for s in find(attempt.facts.body, ast.Assign) if value.id in written(s)]
        value = given[0] if len(given) == 1 else value
    if isinstance(value, ast.Name):
        value = function.module.scopes.value_of(function.binder(value.id)) or value
    made = function.scope.only_binder(value.func) if isinstance(value, ast.Call) else None
    return made if isinstance(made, ast.ClassDef) else None

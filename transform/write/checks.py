"""What every output must pass before it is shown, whichever rule made it."""

import ast
import builtins
from collections.abc import Iterator

from ..analysis.functions import Function
from ..model.refusal import Refusal
from ..syntax.blocks import loop_exits
from ..syntax.nodes import Comment
from ..syntax.tree import Block, Nodes, has, rebuild, replace, same, walk
from ..syntax.variables import mentioned, read, written
from .parsing import under


def check_names(functions: list[Function], definitions: Block) -> None:
    """Refuse new definitions of these functions that read a name which nothing binds.

    They may read what the old ones did, each other, their class, the builtins, the module's
    classes, and what it imports for its annotations or from `contextlib`.
    """
    module, owner = functions[0].module, functions[0].owner
    old = [module.as_parsed(function.node) for function in functions]
    made = written(definitions) | {function.node.name for function in functions}
    allowed = read(old) | made | (set(dir(builtins)) - mentioned(old)) | {"__debug__"}
    allowed |= {name for name in dir(builtins) if functions[0].external(ast.Name(name)) == name}
    allowed |= {
        n for node in walk(old, nested=True) if type(node) is ast.Global for n in node.names
    }
    allowed |= {"__class__", owner.name, *read(owner.bases)} if owner else set()
    origins = {n: functions[0].external(ast.Name(n)) or "" for n in read(definitions) - allowed}
    modules = ("typing", "collections.abc", "contextlib")
    allowed |= {n for n in origins if origins[n].startswith(modules)}
    allowed |= {n for n in origins if isinstance(functions[0].binder(n), ast.ClassDef)}
    if module.scopes.declarations:  # which name constants that the function itself may not
        allowed |= {n for n in origins if functions[0].outer.binders(n)}
    # The annotation of a local variable is never evaluated, and may name what was in quotes.
    hints = [n.annotation for n in walk(definitions, nested=True) if type(n) is ast.AnnAssign]
    allowed |= {name for name in read(hints) if functions[0].outer.binders(name)}
    beside = [node.attr for node in walk(definitions, nested=True) if type(node) is ast.Attribute]
    unbound = (read(definitions) - allowed) | (module.reserved.intersection(beside) - made)
    if unbound:
        raise Refusal(f"the loop would read {min(unbound)}, which nothing binds", functions[0].node)


def check_version(function: Function, definitions: Block) -> None:
    """Refuse syntax that needs a newer Python than 3.7 and than the module."""
    needed = max(_versions(definitions), default=7)
    if needed > 7 and needed > max(_versions(function.module.as_parsed()), default=7):
        raise Refusal(f"the loop would need Python 3.{needed}", function.node)


def _versions(nodes: Nodes) -> Iterator[int]:
    """The minor versions of Python 3 that brought in the constructs which a rule might add."""
    for node in walk(nodes, nested=True):
        if isinstance(node, ast.Match):
            yield 10
        elif isinstance(node, ast.NamedExpr) or getattr(node, "posonlyargs", None):
            yield 8
        elif isinstance(node, ast.Try) and has(node.finalbody, ast.Continue):
            yield 8 if loop_exits(node.finalbody, ast.Continue) else 7
        elif isinstance(node, ast.FormattedValue) and not fits_old_field(node.value):
            yield 12


def fits_old_field(value: ast.expr) -> bool:
    """Whether the expression can stand in an f-string without a backslash, as before 3.12."""
    texts = [n.value for n in walk(value, nested=True) if isinstance(n, ast.Constant)]
    return not any("\\" in repr(text) for text in texts if isinstance(text, str | bytes))


def check_text(text: str, definitions: Block, depth: int) -> None:
    """Refuse text that does not compile, or does not parse back to `definitions`.

    The text has them under `depth` levels of `if`.
    """

    def without_comments(node: ast.AST) -> ast.AST | list[ast.AST]:
        return [] if isinstance(node, Comment) else rebuild(node, without_comments)

    try:
        tree = ast.parse(text)
        compile(
            _standalone(tree) if "nonlocal" in text else tree, "<loop>", "exec", dont_inherit=True
        )
    except (SyntaxError, MemoryError) as error:  # the latter if the parser's stack is full
        why = getattr(error, "msg", "it is nested too deeply")
        raise Refusal(f"the loop cannot be written in Python: {why}", definitions[0]) from None
    if not same(under(tree, depth), rebuild(ast.Module(definitions, []), without_comments).body):
        raise Refusal("the loop could not be printed faithfully", definitions[0])


def _standalone(tree: ast.Module) -> ast.Module:
    """The function inside another that has the variables it declares `nonlocal`."""
    names = {n for node in ast.walk(tree) if isinstance(node, ast.Nonlocal) for n in node.names}
    outer = ast.parse(f"def outer({', '.join(names)}): pass")
    return replace(outer, body=[replace(outer.body[0], body=tree.body)])

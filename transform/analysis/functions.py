"""A module's functions, each with what its definition says about it."""

import ast
from functools import cached_property
from itertools import count

from ..syntax.lines import split_lines
from ..syntax.parsing import few_collections
from ..syntax.tree import DEFINITIONS, FUNCTIONS, YIELDS, Block, has, parameters, walk
from ..syntax.variables import own_names
from .flow import Flow
from .namespaces import Store, indirect_stores
from .scopes import Scope, Scopes

Definition = ast.FunctionDef | ast.AsyncFunctionDef


class Module:
    """A parsed module."""

    @few_collections()
    def __init__(self, tree: ast.Module, source: str, original: "Module | None" = None) -> None:
        self.source = source
        self.original: Module = original or self
        self.scopes = Scopes(tree)
        if original:
            self.scopes.declarations = original.scopes.declarations
        self.flow = Flow(self.scopes)
        self._reserved: dict[tuple[str, Function], str] = {}
        self.functions: dict[ast.AST, Function] = {
            node: Function(node, self) for node in self.scopes.of if isinstance(node, FUNCTIONS)
        }

    @cached_property
    def lines(self) -> list[str]:
        """The source's lines, with their endings."""
        return split_lines(self.source)

    @cached_property
    def methods(self) -> dict[str, list["Function"]]:
        """The methods of all the module's classes, by name."""
        found: dict[str, list[Function]] = {}
        for function in self.functions.values():
            if function.owner:
                found.setdefault(function.node.name, []).append(function)
        return found

    @cached_property
    def members(self) -> dict[str, list[tuple[ast.ClassDef, ast.AST]]]:
        """What the module's classes bind each name to: a `def`, or an assigned expression."""
        found: dict[str, list[tuple[ast.ClassDef, ast.AST]]] = {}
        for owner, scope in self.scopes.classes.items():
            for name, binders in scope.bindings.items():
                for binder in binders:
                    holder = self.scopes.parents[binder] if isinstance(binder, ast.Name) else None
                    value = getattr(holder, "value", None) if holder else binder
                    found.setdefault(name, []).extend([(owner, value)] if value else [])
        return found

    @cached_property
    def identifiers(self) -> set[str]:
        """Every name and attribute name in use."""
        found = {name for scope in self.scopes.of.values() for name in scope.bindings}
        loads = [load for scope in self.scopes.of.values() for load in scope.loads]
        found |= {load.id if isinstance(load, ast.Name) else load.attr for load in loads}
        return found.union(self.scopes.attribute_stores)

    def reserve(self, wish: str, user: "Function") -> str:
        """A name that is new to the module, and the same whenever `user` has this wish."""
        if (wish, user) not in self._reserved:
            taken = self.identifiers | self.reserved
            names = (f"{wish}{number if number > 1 else ''}" for number in count(1))
            self._reserved[wish, user] = next(name for name in names if name not in taken)
        return self._reserved[wish, user]

    @property
    def reserved(self) -> set[str]:
        """The names that `reserve` has given out."""
        return set(self._reserved.values())

    def as_parsed(self, definition: Definition | None = None) -> ast.AST:
        """A definition, or the module, as the source has it, before any idiom was written out."""
        tree = self.original.scopes.top.node
        if not definition or self.original is self:
            return definition or tree
        return next(n for n in self.original.functions if vars(n)["lineno"] == definition.lineno)

    @cached_property
    def indirect_stores(self) -> list[Store]:
        """Where a global or a class attribute is replaced by way of its name."""
        return indirect_stores(self.scopes)

    def functions_named(self, node: ast.AST | None, scope: Scope) -> list["Function"]:
        """The functions that the name `node` may mean in `scope`."""
        return [self.functions[b] for b in scope.binders_of(node) if b in self.functions]


class Function:
    """One `def`."""

    def __init__(self, node: Definition, module: Module) -> None:
        self.node = node
        self.module = module
        self.scope = module.scopes.of[node]
        assert self.scope.parent
        self.outer: Scope = self.scope.parent
        self.owner = self.outer.node if isinstance(self.outer.node, ast.ClassDef) else None

    @cached_property
    def name(self) -> str:
        """The qualified name, as in `Tree.size` or `outer.inner`."""
        around = self.module.scopes.ancestors(self.node)[::-1]
        return ".".join(node.name for node in [*around, self.node] if isinstance(node, DEFINITIONS))

    @cached_property
    def parameters(self) -> list[str]:
        """The parameters' names, in the order of the signature."""
        return [parameter.arg for parameter in parameters(self.node.args)]

    @cached_property
    def body(self) -> Block:
        """The statements after the docstring."""
        return self.node.body[ast.get_docstring(self.node, clean=False) is not None :]

    @property
    def docstring(self) -> Block:
        """The statement before `body`, if there is one."""
        return self.node.body[: len(self.node.body) - len(self.body)]

    @cached_property
    def decorators(self) -> list[str | None]:
        """The dotted name of each decorator that is a builtin or was imported."""
        return [self.module.scopes.decorator(d, self.outer) for d in self.node.decorator_list]

    @cached_property
    def receiver(self) -> str | None:
        """The parameter that a method gets its instance or class in."""
        positional = [*self.node.args.posonlyargs, *self.node.args.args]
        static = "staticmethod" in self.decorators or self.node.name == "__new__"
        return positional[0].arg if self.owner and positional and not static else None

    @property
    def is_class_method(self) -> bool:
        """Whether the receiver is the class."""
        implicit = self.node.name in ("__init_subclass__", "__class_getitem__")
        return bool(self.owner) and (implicit or "classmethod" in self.decorators)

    @property
    def is_annotated(self) -> bool:
        """Whether the signature has an annotation, so that a type checker looks at the body."""
        return bool(self.node.returns) or any(p.annotation for p in parameters(self.node.args))

    @property
    def is_cached(self) -> bool:
        """Whether its innermost decorator is one of the standard caches."""
        return self.decorators[-1:] in (["functools.cache"], ["functools.lru_cache"])

    @property
    def is_property(self) -> bool:
        """Whether reading or writing an attribute runs it."""
        spelled = [ast.unparse(decorator) for decorator in self.node.decorator_list]
        return any(text.endswith(("property", ".setter", ".deleter")) for text in spelled)

    @cached_property
    def is_generator(self) -> bool:
        """Whether the body yields."""
        return has(self.node.body, *YIELDS)

    @property
    def is_async(self) -> bool:
        """Whether it is an `async def`."""
        return isinstance(self.node, ast.AsyncFunctionDef)

    @property
    def is_lazy(self) -> bool:
        """Whether a call only makes a generator or a coroutine."""
        return self.is_generator or self.is_async

    @cached_property
    def locals(self) -> set[str]:
        """The function's own variables, parameters included."""
        return own_names(self.node) - self.scope.globals

    @cached_property
    def inner_names(self) -> set[str]:
        """The variables of the comprehensions and lambdas inside."""
        scopes = self.module.scopes.of
        inner = [n for n in walk(self.body, nested=True) if isinstance(n, ast.expr) and n in scopes]
        return {name for node in inner for name in scopes[node].bindings}

    def external(self, node: ast.AST) -> str | None:
        """The dotted name of the builtin or import that `node` means anywhere in the body."""
        root = node
        while isinstance(root, ast.Attribute):
            root = root.value
        if not isinstance(root, ast.Name) or root.id in self.inner_names:
            return None
        return self.module.scopes.external(node, self.scope)

    def may_mean(self, node: ast.AST) -> str | None:
        """Like `external`, for telling a danger: a name that nothing binds goes by its spelling."""
        root = node
        while isinstance(root, ast.Attribute):
            root = root.value
        unbound = isinstance(root, ast.Name) and not self.scope.binders(root.id)
        return self.external(node) or (ast.unparse(node) if unbound else None)

    def binder(self, name: str) -> ast.AST | None:
        """The one node that gives a variable its value, if there is only one."""
        binders = [] if name in self.inner_names else self.scope.binders(name)
        if len(binders) == 1 and binders[0] not in self.module.scopes.remote:
            return binders[0]
        return None

    def helper(self, node: ast.AST) -> "Function | None":
        """The plain, undecorated function of this module that the name `node` always means."""
        binder = self.binder(node.id) if isinstance(node, ast.Name) else None
        found = self.module.functions.get(binder) if binder else None
        return found if found and not (found.node.decorator_list or found.is_lazy) else None

    def shares(self, other: "Function", names: set[str]) -> bool:
        """Whether each of `names` means the same variable here as in `other`."""
        return all(
            self.scope.resolve(name) is other.scope.resolve(name)
            and self.scope.mangle(name) == other.scope.mangle(name)
            for name in names
        )

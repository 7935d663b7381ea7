"""What a call says of its arguments: a builtin's by a table, the user's by following it."""

import ast
import types
from typing import Any

from ..values.snapshot import is_users_class
from .clues import ITEM, KEY, MEMBER, RESULT, UNKNOWN, Clue
from .reading import Reader
from .routines import Routine

#: The methods that only one kind of builtin value has.
_KINDS = {
    name: kind
    for kind, names in {
        "str": "lower upper strip lstrip rstrip split rsplit splitlines startswith endswith find "
        "rfind replace isdigit isalpha isalnum isupper islower isspace partition join title "
        "swapcase capitalize casefold format encode removeprefix removesuffix zfill rpartition "
        "rindex ljust rjust expandtabs isnumeric isdecimal isidentifier isascii istitle",
        "list": "append extend insert sort reverse",
        "dict": "items keys values get setdefault popitem",
        "set": "add discard union intersection difference issubset issuperset",
        "deque": "popleft appendleft",
        "int": "bit_length bit_count",
    }.items()
    for name in names.split()
}
_BUILTIN_METHODS = {*_KINDS, "pop", "remove", "index", "count", "copy", "update", "clear"}
_SPLITTERS = set("split rsplit partition rpartition find rfind index rindex count replace".split())
#: The methods of a string whose result is much like it.
_TRIMMERS = set(
    "lower upper strip lstrip rstrip replace removeprefix removesuffix casefold".split()
)
_TAKE_INTS = "range divmod bin hex oct chr gcd lcm isqrt factorial comb perm".split()
_TAKE_NUMBERS = "abs round pow sqrt floor ceil exp log log2 log10 sin cos fabs hypot".split()
#: The mark that a function puts on its arguments, and the one that its result has.
_TAKES = {"len": "sized", "ord": "character", "int": "numeral", "float": "numeral"}
_TAKES["id"] = "identified"
_TAKES |= dict.fromkeys(_TAKE_INTS, "int") | dict.fromkeys(_TAKE_NUMBERS, "number")
_GIVES = {"len": "int", "ord": "int", "repr": "str", "chr": "str", "defaultdict": "dict"}
_GIVES |= {kind: kind for kind in ("int", "float", "str", "set", "dict", "list")}
_TAKE_PATHS = set("os posix nt posixpath ntpath genericpath io _io shutil glob pathlib".split())
_TAKE_NODES = set("walk iter_child_nodes iter_fields dump unparse get_docstring".split())
_PASS_ITEMS = set("list tuple set frozenset sorted reversed iter deque".split())


def read_call(reader: Reader, node: ast.Call) -> Clue:
    """The clue of the call's value."""
    callee, usage = node.func, reader.usage
    known = reader.value_of(callee)
    local = reader.names.get(callee.id) if isinstance(callee, ast.Name) else None
    routine = usage.routine_of(known) if local is None else local
    if routine is None and known is not UNKNOWN:
        return _builtin(reader, known, node)
    args = [reader.read(arg) for arg in node.args]
    kwargs = {keyword.arg or "": reader.read(keyword.value) for keyword in node.keywords}
    if isinstance(routine, Clue):
        routine.root.arities.append(len(args))
        return routine.part(RESULT)
    if routine is not None:
        if isinstance(known, type):
            made = usage.instance(known)
            usage.follow(routine, [made, *args], kwargs)
            return made
        return usage.follow(routine, [Clue()] * isinstance(known, types.MethodType) + args, kwargs)
    if not isinstance(callee, ast.Attribute):
        reader.read(callee).root.arities.append(len(args))
        return Clue()
    receiver = usage.note(reader.read(callee.value))
    if methods := _users_methods(reader, receiver, callee.attr):
        receiver.root.methods.add(reader.routine.mangle(callee.attr))
        results = [usage.follow(m, [receiver] * m.is_method + args, kwargs) for m in methods]
        return results[0]
    return _method(reader, receiver, callee.attr, node, args)


def _users_methods(reader: Reader, receiver: Clue, name: str) -> list[Routine]:
    """The user's methods that a call of this name on the receiver may reach."""
    is_object = any(map(is_users_class, receiver.root.types)) or receiver.named("dot")
    if name in _BUILTIN_METHODS and not is_object:
        is_builtin = receiver.root.marks & {"list", "set", "dict", "deque", "str"}
        if is_builtin or not reader.routine.name.endswith(f".{name}"):
            return []
    return reader.usage.methods_named(reader.routine.mangle(name))


def _method(reader: Reader, receiver: Clue, name: str, node: ast.Call, args: list[Clue]) -> Clue:
    if name not in _BUILTIN_METHODS:
        field = receiver.part(("dot", name))
        field.root.arities.append(len(args))
        return field.part(RESULT)
    receiver.mark(_KINDS.get(name, "iterated"))
    literal = reader.value_of(node.args[0]) if node.args else None
    if name in _SPLITTERS:
        receiver.splits_at(" " if name.endswith("split") and not args else literal)
    if name.endswith("partition"):
        return _texts()
    if name in ("split", "rsplit", "splitlines"):
        receiver.splits_at("\n" * (name == "splitlines"))
        return _collection(Clue("str")).mark("list")
    if name in ("append", "add", "appendleft", "remove", "discard", "insert") and args:
        receiver.mark("stored").holding(args[-1])
    elif name in ("get", "pop") and type(literal) is str:
        return receiver.mark("dict", f"may lack {literal}").part(("at", literal))
    elif name in ("get", "setdefault") and args:
        receiver.part(KEY).merge(args[0])
        return receiver.part(ITEM).merge(args[-1]) if name == "setdefault" else receiver.part(ITEM)
    elif name in ("pop", "popleft"):
        return receiver.part(ITEM)
    elif name in ("index", "count") and args:
        receiver.part(MEMBER).merge(args[0])
        return Clue("int")
    elif name == "items":
        return _pairs(receiver.part(KEY), receiver.part(ITEM))
    elif name in ("keys", "values"):
        return _collection(receiver.part(KEY if name == "keys" else ITEM))
    elif name == "join" and args:
        args[0].mark("iterated").part(ITEM).mark("str")
    elif name in ("startswith", "endswith", "find", "replace") and args:
        args[0].mark("str")
    return receiver if name == "copy" or name in _TRIMMERS else Clue()


def _builtin(reader: Reader, function: Any, node: ast.Call) -> Clue:
    name, nodes = getattr(function, "__name__", ""), node.args
    for keyword in node.keywords:
        reader.read(keyword.value)
    if name == "isinstance" and len(nodes) == 2:
        subject = reader.usage.note(reader.read(nodes[0]).mark("sorted out"))
        for part in ast.walk(nodes[1]):
            named = reader.value_of(part)
            for kind in named if type(named) is tuple else [named]:
                if isinstance(kind, type):
                    subject.may_be(kind)
    elif name in ("map", "filter") and len(nodes) == 2:
        reader.names["<item>"] = item = reader.items(nodes[1])
        result = reader.read(ast.Call(nodes[0], [ast.Name("<item>")], []))
        return _collection(result if name == "map" else item)
    elif name == "enumerate" and nodes:
        return _pairs(Clue("int"), reader.items(nodes[0]))
    elif name == "zip":
        return _pairs(*map(reader.items, nodes))
    elif name in _PASS_ITEMS and nodes:
        return _collection(reader.items(nodes[0]))
    elif name in ("min", "max", "sum", "any", "all", "prod") and len(nodes) == 1:
        return reader.items(nodes[0]).mark(*["number"] * (name in ("sum", "prod")))
    elif name == "next" and nodes:
        return reader.read(nodes[0]).mark("iterator").part(ITEM)
    elif name in ("hasattr", "getattr") and type(field := reader.value_of(nodes[1])) is str:
        subject = reader.read(nodes[0])
        if field in ("__iter__", "__len__"):
            subject.mark("sorted out").may_be(list)
        else:
            return subject.part(("dot", field))
    elif getattr(function, "__module__", None) in _TAKE_PATHS and nodes:
        path, *_ = [reader.read(arg) for arg in nodes]
        path.mark("str").splits_at("." if name == "splitext" else "/")
        return _texts() if name.startswith("split") else Clue()
    elif getattr(function, "__module__", None) == "ast" and name in _TAKE_NODES and nodes:
        tree = reader.read(nodes[0]).may_be(ast.AST)
        return _collection(tree) if name in ("walk", "iter_child_nodes") else Clue()
    else:
        return _by_name(name, [reader.read(arg) for arg in nodes])
    return Clue("bool")


def _by_name(name: str, args: list[Clue]) -> Clue:
    for arg in args if name in _TAKES else ():
        arg.mark(_TAKES[name])
    if name == "range":
        return _collection(Clue("int"))
    if name in ("abs", "copy", "deepcopy", "min", "max") and args:
        return args[0]
    return Clue(_GIVES[name]) if name in _GIVES else Clue()


def _collection(item: Clue) -> Clue:
    return Clue("iterated").holding(item)


def _texts() -> Clue:
    """The two or three strings that one is split into."""
    return Clue("tuple").with_slots(Clue("str") for _ in range(3))


def _pairs(*columns: Clue) -> Clue:
    return _collection(Clue().with_slots(columns))

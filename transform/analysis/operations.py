"""The types that Python's operators, builtins and methods give."""

import ast

from .kinds import (
    BOOL,
    CONTAINERS,
    INT,
    INTEGERS,
    NOTHING,
    NUMBERS,
    RATIONALS,
    SEQUENCES,
    STR,
    UNKNOWN,
    Type,
    join,
    of,
    tuple_of,
)

_FIELD = (ast.Add, ast.Sub, ast.Mult, ast.Div)
_BITWISE = (ast.BitAnd, ast.BitOr, ast.BitXor)


def _table(*rows: tuple[Type, str]) -> dict[str, Type]:
    return {name: result for result, names in rows for name in names.split()}


#: Functions without side effects whose result has one type whatever they are given.
FIXED_RESULTS = _table(
    (INT, "int len ord hash math.comb math.factorial math.gcd math.isqrt math.lcm math.perm"),
    (BOOL, "bool callable isinstance issubclass math.isclose math.isfinite math.isinf math.isnan"),
    (STR, "ascii bin chr format hex oct repr str"),
    (of("float"), "float math.cos math.exp math.fabs math.hypot math.log math.log2 math.log10"),
    (of("float"), "math.pow math.sin math.sqrt math.tan"),
    (of("Fraction"), "fractions.Fraction"),
    (of("range"), "range"),
)
#: Functions whose only side effect is to iterate over their first argument.
ITERATING = frozenset(
    "all any bytes dict enumerate frozenset list math.fsum math.prod max min reversed set sorted "
    "statistics.fmean statistics.mean sum tuple zip".split()
)
OTHER_PURE = frozenset("abs divmod math.ceil math.floor math.trunc pow round type".split())

_STRING_METHODS = _table(
    (INT, "count find index rfind rindex"),
    (BOOL, "endswith isalnum isalpha isdigit islower isspace isupper startswith"),
    (of("list", item=STR), "rsplit split splitlines"),
    (STR, "capitalize casefold center format join ljust lower lstrip removeprefix removesuffix"),
    (STR, "replace rjust rstrip strip swapcase title upper zfill"),
    (of("bytes"), "encode"),
)


def binary(op: ast.operator, left: Type, right: Type, natural_power: bool = False) -> Type:
    """The type of `left op right`."""
    if not left.kinds or not right.kinds:
        return NOTHING
    both = join(left, right)
    if both.within(NUMBERS):
        result = _numeric(op, both, right, natural_power)
        if not both.within(RATIONALS) and left.kinds & RATIONALS and right.kinds & RATIONALS:
            result = of("float", "int")  # neither side is sure to be a float
        if both.within(RATIONALS) and {"Fraction"} in (left.kinds, right.kinds):
            result = of("Fraction") if isinstance(op, _FIELD) else result
        return result.given(both)
    if isinstance(op, ast.Add) and len(both.kinds) == 1 and both.within(SEQUENCES):
        return of(*both.kinds, item=both.item).given(both)
    if isinstance(op, ast.Mod) and left.within({"str"}):
        return STR
    if isinstance(op, ast.Mult):
        for sequence, count in ((left, right), (right, left)):
            if sequence.within(SEQUENCES) and count.within(INTEGERS):
                return of(*sequence.kinds, item=sequence.item).given(sequence, count)
    if isinstance(op, ast.BitOr) and both.kinds == {"dict"}:
        return both
    if isinstance(op, (*_BITWISE, ast.Sub)) and both.within({"set", "frozenset"}):
        return of(*left.kinds, item=both.item).given(both)
    return UNKNOWN


def _numeric(op: ast.operator, both: Type, right: Type, natural_power: bool) -> Type:
    if not both.within(RATIONALS):
        return of("float")
    if isinstance(op, _BITWISE):
        return of(*both.kinds)
    if isinstance(op, ast.Div):
        return of("float") if both.within(INTEGERS) else of("float", "Fraction")
    if isinstance(op, ast.Pow) and not (natural_power and right.within(INTEGERS)):
        return of("int", "float", "Fraction")
    return INT if both.within(INTEGERS) or isinstance(op, ast.FloorDiv) else of("int", "Fraction")


def builtin(name: str, args: list[Type], has_keywords: bool) -> Type:
    """The type that a builtin or standard function returns."""
    if name in FIXED_RESULTS:
        return FIXED_RESULTS[name]
    first = args[0] if args else NOTHING
    items = first.element if "dict" not in first.kinds else UNKNOWN
    match name, args:
        case "list" | "sorted", _:
            return of("list")
        case "bytes" | "dict" | "set", _:
            return of(name)
        case "tuple" | "frozenset" | "reversed", _:
            return of("Iterable" if name == "reversed" else name, item=items)
        case "enumerate", _:
            return of("Iterable", item=tuple_of([INT, items]))
        case "all" | "any", _:
            return BOOL
        case _ if has_keywords or not args:
            return UNKNOWN
        case "min" | "max", _:
            return join(*args) if len(args) > 1 else items
        case "sum" | "math.prod", [_, *start]:
            return binary(ast.Add(), start[0] if start else INT, items) if items.kinds else INT
        case "abs", _:
            return binary(ast.Add(), first, INT)
        case "divmod", [_, second]:
            return tuple_of(binary(op, first, second) for op in (ast.FloorDiv(), ast.Mod()))
        case "round" | "math.ceil" | "math.floor" | "math.trunc", [_] if first.within(NUMBERS):
            return INT.given(first)
        case "pow", [_, _, _] if join(*args).within(INTEGERS):
            return INT.given(*args)
    return UNKNOWN


def method(receiver: Type, name: str, args: list[Type]) -> Type | None:
    """The result of a method that is known to have no side effect; None for any other."""
    if not receiver.kinds:
        return NOTHING
    if receiver.within({"str"}):
        return _STRING_METHODS.get(name)
    if receiver.within(INTEGERS):
        return {"bit_length": INT, "bit_count": INT, "to_bytes": of("bytes")}.get(name)
    if not receiver.within(CONTAINERS):
        return None
    if name in ("count", "index"):
        return INT
    if name in ("copy", "union"):
        return of(*receiver.kinds, item=join(receiver.element, *(arg.element for arg in args)))
    if name == "get" and args:
        return join(receiver.element, args[1] if len(args) > 1 else of("None"))
    if name in ("keys", "items", "values"):
        return of("Sequence", item=receiver.item if name == "values" else None)
    return None

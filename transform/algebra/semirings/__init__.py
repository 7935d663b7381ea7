"""The semirings over ints. Each file here adds those in its list `SEMIRINGS`."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pkgutil import iter_modules


@dataclass(frozen=True)
class Semiring:
    """Two associative and commutative operations, of which `times` distributes over `plus`.

    They are named as in `monoids.chains.OPERATIONS`. `zero` is the identity of `plus`, and `times`
    leaves it as it is; `one` is the identity of `times`. An infinite `zero` is a float.
    """

    name: str
    plus: str
    times: str
    zero: float
    one: int
    #: What `plus` becomes if all values are negated, where `times` stays as it is.
    mirror: str | None = None


@cache
def semirings() -> list[Semiring]:
    """All of them, in the order of their files' names."""
    modules = sorted(module.name for module in iter_modules(__path__))
    return [each for name in modules for each in import_module(f".{name}", __name__).SEMIRINGS]

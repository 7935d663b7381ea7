"""Max-plus and min-plus: the best of several ways, each of which adds up its steps."""

from math import inf

from . import Semiring

SEMIRINGS = [
    Semiring("max-plus", plus="max", times="+", zero=-inf, one=0, mirror="min"),
    Semiring("min-plus", plus="min", times="+", zero=inf, one=0, mirror="max"),
]

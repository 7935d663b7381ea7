"""A pure inner function under `@cache`, whose cache dies with the outer call."""

from benchmarks.everyday import inputs

# isort: split

# === count_decodings
from functools import cache


def count_decodings(digits):
    n = len(digits)

    @cache
    def ways(i):
        if i == n:
            return 1
        if digits[i] == "0":
            return 0
        total = ways(i + 1)
        if i + 1 < n and digits[i : i + 2] <= "26":
            total += ways(i + 2)
        return total

    return ways(0)


# --- by hand
def count_decodings(digits):
    n = len(digits)
    ways = [0] * n + [1]
    for i in reversed(range(n)):
        if digits[i] != "0":
            ways[i] = ways[i + 1]
            if i + 1 < n and digits[i : i + 2] <= "26":
                ways[i] += ways[i + 2]
    return ways[0]


# --- workload
def workload():
    codes = [inputs.text(100, seed, ["1", "2", "3", "7", "10", "26"]) for seed in range(10)]
    return lambda: [count_decodings(code) for code in codes * 14]


# === matrix_chain
from functools import lru_cache


def matrix_chain(dims: list[int]) -> int:
    @lru_cache(None)
    def cost(i: int, j: int) -> int:
        if j - i < 2:
            return 0
        return min(cost(i, k) + cost(k, j) + dims[i] * dims[k] * dims[j] for k in range(i + 1, j))

    return cost(0, len(dims) - 1)


# --- by hand
def matrix_chain(dims: list[int]) -> int:
    n = len(dims)
    cost = [[0] * n for _ in dims]
    for i in reversed(range(n)):
        for j in range(i + 2, n):
            cost[i][j] = min(
                cost[i][k] + cost[k][j] + dims[i] * dims[k] * dims[j] for k in range(i + 1, j)
            )
    return cost[0][-1]


# --- workload
def workload():
    chains = [[n + 1 for n in inputs.numbers(22, 50, seed)] for seed in range(12)]
    return lambda: [matrix_chain(dims) for dims in chains]

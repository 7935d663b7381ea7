"""A pure table whose cells need only the row before."""

from benchmarks.everyday import inputs

# isort: split

# === count_change
from functools import cache


def count_change(amount: int, coins: list[int]) -> int:
    @cache
    def ways(i: int, remaining: int) -> int:
        if remaining == 0:
            return 1
        if remaining < 0 or i == len(coins):
            return 0
        return ways(i, remaining - coins[i]) + ways(i + 1, remaining)

    return ways(0, amount)


# --- by hand
def count_change(amount: int, coins: list[int]) -> int:
    if amount < 0:
        return 0
    ways = [1] + [0] * amount
    for coin in coins:
        for remaining in range(coin, amount + 1):
            ways[remaining] += ways[remaining - coin]
    return ways[amount]


# --- workload
def workload():
    coins = [1, 2, 5, 10, 20, 50, 100]
    return lambda: [count_change(amount, coins) for amount in range(0, 250, 13)]


# === paths_with_obstacles
from functools import lru_cache


def unique_paths(grid):
    rows, cols = len(grid), len(grid[0])

    @lru_cache(maxsize=None)
    def paths(r, c):
        if r >= rows or c >= cols or grid[r][c] == 1:
            return 0
        if r == rows - 1 and c == cols - 1:
            return 1
        return paths(r + 1, c) + paths(r, c + 1)

    return paths(0, 0)


# --- by hand
def unique_paths(grid):
    cols = len(grid[0])
    paths = [0] * (cols + 1)
    if cols:
        paths[cols - 1] = 1
    for row in reversed(grid):
        for c in reversed(range(cols)):
            paths[c] = 0 if row[c] == 1 else paths[c] + paths[c + 1]
    return paths[0]


# --- workload
def workload():
    def grid(seed):
        cells = [int(n == 0) for n in inputs.numbers(36 * 36, 12, seed)]
        cells[0] = cells[-1] = 0
        return [cells[start : start + 36] for start in range(0, len(cells), 36)]

    grids = [grid(seed) for seed in range(14)]
    return lambda: [unique_paths(grid) for grid in grids]

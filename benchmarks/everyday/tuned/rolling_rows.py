"""A pure table whose cells need only the row before."""

from benchmarks.everyday import inputs

# isort: split

# === edit_distance
from functools import cache


def edit_distance(a: str, b: str) -> int:
    @cache
    def distance(i: int, j: int) -> int:
        if i == 0:
            return j
        if j == 0:
            return i
        cost = 0 if a[i - 1] == b[j - 1] else 1
        return min(distance(i - 1, j) + 1, distance(i, j - 1) + 1, distance(i - 1, j - 1) + cost)

    return distance(len(a), len(b))


# --- by hand
def edit_distance(a: str, b: str) -> int:
    previous = list(range(len(b) + 1))
    for i in range(1, len(a) + 1):
        row = [i]
        for j in range(1, len(b) + 1):
            cost = 0 if a[i - 1] == b[j - 1] else 1
            row.append(min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + cost))
        previous = row
    return previous[-1]


# --- workload
def workload():
    pairs = [(inputs.text(30, seed), inputs.text(34, seed + 50)) for seed in range(10)]
    return lambda: [edit_distance(a, b) for a, b in pairs]


# === lcs_length
def lcs_length(x, y, m, n):
    if m == 0 or n == 0:
        return 0
    elif x[m - 1] == y[n - 1]:
        return 1 + lcs_length(x, y, m - 1, n - 1)
    else:
        return max(lcs_length(x, y, m, n - 1), lcs_length(x, y, m - 1, n))


# --- by hand
def lcs_length(x, y, m, n):
    previous = [0] * (n + 1)
    for i in range(m):
        row = [0]
        for j in range(n):
            if x[i] == y[j]:
                row.append(1 + previous[j])
            else:
                row.append(max(row[j], previous[j + 1]))
        previous = row
    return previous[n]


# --- workload
def workload():
    pairs = [
        (inputs.text(8, seed, "ACGT"), inputs.text(9, seed + 99, "ACGT")) for seed in range(25)
    ]
    return lambda: [lcs_length(x, y, len(x), len(y)) for x, y in pairs]


# === knapsack
from functools import lru_cache


def knapsack(weights: list[int], values: list[int], capacity: int) -> int:
    @lru_cache(maxsize=None)
    def best(i: int, room: int) -> int:
        if i == len(weights):
            return 0
        skip = best(i + 1, room)
        if weights[i] > room:
            return skip
        return max(skip, values[i] + best(i + 1, room - weights[i]))

    return best(0, capacity)


# --- by hand
def knapsack(weights: list[int], values: list[int], capacity: int) -> int:
    best = [0] * (capacity + 1)
    for i in reversed(range(len(weights))):
        for room in range(capacity, weights[i] - 1, -1):
            best[room] = max(best[room], values[i] + best[room - weights[i]])
    return best[capacity]


# --- workload
def workload():
    weights, values = [n + 1 for n in inputs.numbers(30, 12)], inputs.numbers(30, 100, 1)
    return lambda: [knapsack(weights, values, capacity) for capacity in range(40, 90, 5)]


# === min_path_sum
from functools import cache


def min_path_sum(grid):
    @cache
    def go(r, c):
        if r == 0 and c == 0:
            return grid[0][0]
        if r == 0:
            return grid[r][c] + go(r, c - 1)
        if c == 0:
            return grid[r][c] + go(r - 1, c)
        return grid[r][c] + min(go(r - 1, c), go(r, c - 1))

    return go(len(grid) - 1, len(grid[0]) - 1)


# --- by hand
def min_path_sum(grid):
    row = list(grid[0])
    for c in range(1, len(row)):
        row[c] += row[c - 1]
    for r in range(1, len(grid)):
        row[0] += grid[r][0]
        for c in range(1, len(row)):
            row[c] = grid[r][c] + min(row[c], row[c - 1])
    return row[-1]


# --- workload
def workload():
    grid = [inputs.numbers(36, 10, seed) for seed in range(36)]
    return lambda: [min_path_sum(grid[start:]) for start in range(12)]


# === choose
def choose(n: int, k: int) -> int:
    if k == 0:
        return 1
    if n == 0:
        return 0
    return choose(n - 1, k - 1) + choose(n - 1, k)


# --- by hand
def choose(n: int, k: int) -> int:
    row = [1] + [0] * k
    for _ in range(n):
        for j in range(k, 0, -1):
            row[j] += row[j - 1]
    return row[k]


# --- workload
def workload():
    return lambda: [choose(n, k) for n in range(14) for k in range(n + 1)]


# === count_subsequences
import functools


def count_subsequences(s, t):
    @functools.lru_cache(None)
    def count(i, j):
        if j == len(t):
            return 1
        if i == len(s):
            return 0
        ans = count(i + 1, j)
        if s[i] == t[j]:
            ans += count(i + 1, j + 1)
        return ans

    return count(0, 0)


# --- by hand
def count_subsequences(s, t):
    count = [0] * len(t) + [1]
    for letter in reversed(s):
        for j in range(len(t)):
            if letter == t[j]:
                count[j] += count[j + 1]
    return count[0]


# --- workload
def workload():
    pairs = [(inputs.text(120, n, "abc"), inputs.text(15, n + 50, "abc")) for n in range(14)]
    return lambda: [count_subsequences(s, t) for s, t in pairs]

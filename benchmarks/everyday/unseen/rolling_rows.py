"""A pure table whose cells need only the row before."""

from benchmarks.everyday import inputs

# isort: split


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

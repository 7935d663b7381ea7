"""Recursions whose calls overlap.

Without a cache they take exponential time, so those take only small inputs.
"""

from functools import cache


def fibonacci(n: int) -> int:
    """Return F(n), for n up to 15."""
    if not 0 <= n <= 15:
        raise ValueError("n must be from 0 to 15")
    if n < 2:
        return n
    return fibonacci(n - 1) + fibonacci(n - 2)


def tribonacci(n: int) -> int:
    """Count the ways to climb n stairs, up to 12, by one, two or three at a time."""
    if n > 12:
        raise ValueError("n must be at most 12")
    if n < 0:
        return 0
    if n == 0:
        return 1
    return tribonacci(n - 1) + tribonacci(n - 2) + tribonacci(n - 3)


def binomial(n: int, k: int) -> int:
    """Count the ways to choose k of n things, up to 12, by Pascal's rule."""
    if n > 12:
        raise ValueError("n must be at most 12")
    if n < 0 or k < 0:
        return 0
    if n == 0:
        return 1 if k == 0 else 0
    return binomial(n - 1, k - 1) + binomial(n - 1, k)


def edit_distance(s: str, t: str) -> int:
    """Count the fewest edits that turn s into t, which have up to 10 characters together."""
    if len(s) + len(t) > 10:
        raise ValueError("the strings must have at most 10 characters together")
    if not s or not t:
        return len(s) + len(t)
    if s[0] == t[0]:
        return edit_distance(s[1:], t[1:])
    return 1 + min(edit_distance(s[1:], t), edit_distance(s, t[1:]), edit_distance(s[1:], t[1:]))


def knapsack(items: list[tuple[int, int]], room: int) -> int:
    """Return the greatest value of the (weight, value) items, taken in order, that fit in room."""
    if not items:
        return 0
    weight, value = items[0]
    without = knapsack(items[1:], room)
    if weight > room:
        return without
    return max(without, value + knapsack(items[1:], room - weight))


@cache
def catalan(n: int) -> int:
    """Count the binary trees with n nodes."""
    if n < 0:
        raise ValueError("n must not be negative")
    return sum(catalan(i) * catalan(n - 1 - i) for i in range(n)) if n else 1


def common_length(s: str, t: str) -> int:
    """Return the length of the longest subsequence of both s and t."""

    @cache
    def after(i: int, j: int) -> int:
        if i == len(s) or j == len(t):
            return 0
        if s[i] == t[j]:
            return 1 + after(i + 1, j + 1)
        return max(after(i + 1, j), after(i, j + 1))

    return after(0, 0)


def alignments(s: str, t: str) -> int:
    """Count the ways to line s up with t, with gaps in either."""

    @cache
    def before(i: int, j: int) -> int:
        if i == 0 or j == 0:
            return 1
        return before(i - 1, j) + before(i, j - 1) + before(i - 1, j - 1)

    return before(len(s), len(t))


def best_apart(xs: list[int]) -> int:
    """Return the greatest sum of items of which no two are neighbours."""

    @cache
    def after(i: int) -> int:
        if i >= len(xs):
            return 0
        return max(after(i + 1), xs[i] + after(i + 2))

    return after(0)


def subsets_with_sum(xs: list[int], total: int) -> int:
    """Count the ways to choose items that add up to total."""

    @cache
    def after(i: int, left: int) -> int:
        if i == len(xs):
            return 1 if left == 0 else 0
        return after(i + 1, left) + after(i + 1, left - xs[i])

    return after(0, total)


def splittings(s: str, words: list[str]) -> int:
    """Count the ways to write s as a row of the words, none of them empty."""

    @cache
    def after(i: int) -> int:
        if i == len(s):
            return 1
        count = 0
        for word in words:
            if word and s.startswith(word, i):
                count += after(i + len(word))
        return count

    return after(0)

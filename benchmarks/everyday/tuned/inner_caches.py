"""A pure inner function under `@cache`, whose cache dies with the outer call."""

from benchmarks.everyday import inputs

# isort: split

# === fewest_coins
from functools import cache


def fewest_coins(coins: list[int], amount: int) -> int:
    @cache
    def best(rest: int) -> int:
        if rest == 0:
            return 0
        fewest = amount + 1
        for coin in coins:
            if coin <= rest:
                fewest = min(fewest, best(rest - coin) + 1)
        return fewest

    answer = best(amount)
    return answer if answer <= amount else -1


# --- by hand
def fewest_coins(coins: list[int], amount: int) -> int:
    best = [0]
    for rest in range(1, amount + 1):
        fewest = amount + 1
        for coin in coins:
            if coin <= rest:
                fewest = min(fewest, best[rest - coin] + 1)
        best.append(fewest)
    answer = best[amount]
    return answer if answer <= amount else -1


# --- workload
def workload():
    return lambda: [fewest_coins([2, 5, 11, 25], amount) for amount in range(1, 300, 7)]


# === rob_houses
from functools import lru_cache


def rob_houses(nums):
    @lru_cache(maxsize=None)
    def dp(i):
        if i >= len(nums):
            return 0
        return max(dp(i + 1), nums[i] + dp(i + 2))

    return dp(0)


# --- by hand
def rob_houses(nums):
    dp = [0] * (len(nums) + 2)
    for i in reversed(range(len(nums))):
        dp[i] = max(dp[i + 1], nums[i] + dp[i + 2])
    return dp[0]


# --- workload
def workload():
    streets = [inputs.numbers(100 + seed, 400, seed) for seed in range(5)]
    return lambda: [rob_houses(street) for street in streets * 30]


# === word_break
import functools


def word_break(text: str, words: set[str]) -> bool:
    @functools.cache
    def splits(start: int) -> bool:
        if start == len(text):
            return True
        return any(
            text[start:end] in words and splits(end) for end in range(start + 1, len(text) + 1)
        )

    return splits(0)


# --- by hand
def word_break(text: str, words: set[str]) -> bool:
    splits = [False] * len(text) + [True]
    for start in reversed(range(len(text))):
        splits[start] = any(
            text[start:end] in words and splits[end] for end in range(start + 1, len(text) + 1)
        )
    return splits[0]


# --- workload
def workload():
    words = set("a b ab bc ca cb cc abc bca".split())
    texts = [inputs.text(40, seed, "abc") + "ax"[seed % 2] for seed in range(100)]
    return lambda: [word_break(text, words) for text in texts]


# === cut_rod
import functools


def cut_rod(prices, length):
    @functools.lru_cache(maxsize=None)
    def revenue(n):
        best = 0
        for piece in range(1, min(n, len(prices)) + 1):
            candidate = prices[piece - 1] + revenue(n - piece)
            if candidate > best:
                best = candidate
        return best

    return revenue(length)


# --- by hand
def cut_rod(prices, length):
    revenue = [0]
    for n in range(1, length + 1):
        best = 0
        for piece in range(1, min(n, len(prices)) + 1):
            candidate = prices[piece - 1] + revenue[n - piece]
            if candidate > best:
                best = candidate
        revenue.append(best)
    return revenue[-1]


# --- workload
def workload():
    prices = [1, 5, 8, 9, 10, 17, 17, 20, 24, 30]
    return lambda: [cut_rod(prices, length) for length in range(0, 200, 4)]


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

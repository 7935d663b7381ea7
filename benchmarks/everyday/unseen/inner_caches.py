"""A pure inner function under `@cache`, whose cache dies with the outer call."""

from benchmarks.everyday import inputs

# isort: split

# === longest_increasing
from functools import cache


def longest_increasing(nums: list[int]) -> int:
    @cache
    def ending_at(i: int) -> int:
        longest = 1
        for j in range(i):
            if nums[j] < nums[i]:
                longest = max(longest, ending_at(j) + 1)
        return longest

    return max((ending_at(i) for i in range(len(nums))), default=0)


# --- by hand
def longest_increasing(nums: list[int]) -> int:
    ending_at: list[int] = []
    for i in range(len(nums)):
        longest = 1
        for j in range(i):
            if nums[j] < nums[i]:
                longest = max(longest, ending_at[j] + 1)
        ending_at.append(longest)
    return max(ending_at, default=0)


# --- workload
def workload():
    series = [inputs.numbers(70 + seed, 1000, seed) for seed in range(12)]
    return lambda: [longest_increasing(nums) for nums in series]


# === profit_with_cooldown
from functools import lru_cache


def max_profit(prices):
    @lru_cache(maxsize=None)
    def dfs(day, holding):
        if day >= len(prices):
            return 0
        wait = dfs(day + 1, holding)
        if holding:
            return max(wait, prices[day] + dfs(day + 2, False))
        return max(wait, dfs(day + 1, True) - prices[day])

    return dfs(0, False)


# --- by hand
def max_profit(prices):
    free = [0] * (len(prices) + 2)
    holding = [0] * (len(prices) + 2)
    for day in reversed(range(len(prices))):
        holding[day] = max(holding[day + 1], prices[day] + free[day + 2])
        free[day] = max(free[day + 1], holding[day + 1] - prices[day])
    return free[0]


# --- workload
def workload():
    stocks = [inputs.numbers(120 + seed, 300, seed) for seed in range(10)]
    return lambda: [max_profit(prices) for prices in stocks * 3]

"""A cache that outlives the call. Each run starts with it empty, and makes many calls."""

from benchmarks.everyday import inputs

# isort: split

# === collatz_steps
from functools import cache


@cache
def collatz_steps(n: int) -> int:
    if n == 1:
        return 0
    return 1 + collatz_steps(n // 2 if n % 2 == 0 else 3 * n + 1)


# --- by hand
_steps = {1: 0}


def collatz_steps(n: int) -> int:
    path = []
    while n not in _steps:
        path.append(n)
        n = n // 2 if n % 2 == 0 else 3 * n + 1
    steps = _steps[n]
    for n in reversed(path):
        steps += 1
        _steps[n] = steps
    return steps


# --- workload
def workload():
    return lambda: [collatz_steps(n) for n in range(1, 9000)]


# === tilings
from functools import lru_cache

MOD = 10**9 + 7


@lru_cache(maxsize=None)
def tilings(n):
    if n < 3:
        return max(n, 1)
    return (2 * tilings(n - 1) + tilings(n - 3)) % MOD


# --- by hand
_tilings = [1, 1, 2]


def tilings(n):
    if n < 3:
        return max(n, 1)
    while len(_tilings) <= n:
        _tilings.append((2 * _tilings[-1] + _tilings[-3]) % MOD)
    return _tilings[n]


# --- workload
def workload():
    return lambda: [tilings(n) for n in range(0, 25000, 100)]


# === catalan
from functools import cache


@cache
def catalan(n):
    if n <= 1:
        return 1
    return sum(catalan(i) * catalan(n - 1 - i) for i in range(n))


# --- by hand
_catalan = [1, 1]


def catalan(n):
    if n <= 1:
        return 1
    for m in range(len(_catalan), n + 1):
        _catalan.append(sum(_catalan[i] * _catalan[m - 1 - i] for i in range(m)))
    return _catalan[n]


# --- workload
def workload():
    return lambda: [catalan(n) for n in range(0, 260, 20)]


# === build_time
from functools import lru_cache

DEPENDS: dict[int, list[int]] = {}
SECONDS: dict[int, int] = {}


@lru_cache(maxsize=None)
def build_time(target: int) -> int:
    slowest = 0
    for dependency in DEPENDS[target]:
        slowest = max(slowest, build_time(dependency))
    return SECONDS[target] + slowest


# --- by hand
_times: dict[int, int] = {}


def build_time(target: int) -> int:
    stack = [] if target in _times else [target]
    while stack:
        slowest = 0
        for dependency in DEPENDS[stack[-1]]:
            if dependency not in _times:
                stack.append(dependency)
                break
            slowest = max(slowest, _times[dependency])
        else:
            done = stack.pop()
            _times[done] = SECONDS[done] + slowest
    return _times[target]


# --- workload
def workload():
    size = 6000
    steps = inputs.numbers(size, 20)
    for n, step in enumerate(steps):
        DEPENDS[n] = [m for m in (n + 1 + step, n + 23, n + 40 - step) if m < size]
        SECONDS[n] = step
    return lambda: (
        [build_time(n) for n in reversed(range(0, size, 500))]
        + [build_time(n) for n in range(size)]
    )


# === partitions
import functools


@functools.cache
def partitions(n: int, largest: int) -> int:
    if n == 0:
        return 1
    if n < 0 or largest == 0:
        return 0
    return partitions(n - largest, largest) + partitions(n, largest - 1)


# --- by hand
_partitions: dict[tuple[int, int], int] = {}


def partitions(n: int, largest: int) -> int:
    goal = n, largest
    stack = [] if goal in _partitions else [goal]
    while stack:
        n, largest = key = stack[-1]
        if n == 0:
            count = 1
        elif n < 0 or largest == 0:
            count = 0
        elif (used := _partitions.get((n - largest, largest))) is None:
            stack.append((n - largest, largest))
            continue
        elif (unused := _partitions.get((n, largest - 1))) is None:
            stack.append((n, largest - 1))
            continue
        else:
            count = used + unused
        _partitions[key] = count
        stack.pop()
    return _partitions[goal]


# --- workload
def workload():
    return lambda: [partitions(n, n) for n in range(20, 161, 20)]


# === exchange
memo = {}


def exchange(coin):
    if coin < 12:
        return coin
    if coin not in memo:
        memo[coin] = max(coin, exchange(coin // 2) + exchange(coin // 3) + exchange(coin // 4))
    return memo[coin]


# --- by hand
def exchange(coin):
    if coin < 12:
        return coin
    stack = [] if coin in memo else [coin]
    while stack:
        top = stack[-1]
        total = 0
        for part in (top // 2, top // 3, top // 4):
            if part < 12:
                total += part
            elif part in memo:
                total += memo[part]
            else:
                stack.append(part)
                break
        else:
            memo[stack.pop()] = max(top, total)
    return memo[coin]


# --- workload
def workload():
    coins = inputs.numbers(130, 10**9)
    return lambda: [exchange(coin) for coin in coins]

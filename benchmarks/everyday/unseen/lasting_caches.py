"""A cache that outlives the call. Each run starts with it empty, and makes many calls."""

from benchmarks.everyday import inputs

# isort: split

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

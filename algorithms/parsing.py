"""Mutual recursion, and calls that a handler waits for."""

import re


def is_even(n: int) -> bool:
    """Tell whether a natural number is even."""
    if n < 0:
        raise ValueError("n must not be negative")
    return True if n == 0 else is_odd(n - 1)


def is_odd(n: int) -> bool:
    """Tell whether a natural number is odd."""
    if n < 0:
        raise ValueError("n must not be negative")
    return False if n == 0 else is_even(n - 1)


def evaluate(text: str) -> int:
    """Return the value of an expression in natural numbers, `+`, `*` and parentheses."""
    tokens = ["", *reversed(re.findall(r"[0-9]+|\S", text))]

    def accept(token: str) -> bool:
        return tokens[-1] == token and bool(tokens.pop())

    def expression() -> int:
        value = term()
        while accept("+"):
            value += term()
        return value

    def term() -> int:
        value = factor()
        while accept("*"):
            value *= factor()
        return value

    def factor() -> int:
        if not accept("("):
            return int(tokens.pop())
        value = expression()
        if not accept(")"):
            raise ValueError("a parenthesis is not closed")
        return value

    value = expression()
    if tokens[-1]:
        raise ValueError(f"unexpected {tokens[-1]!r}")
    return value


def change(amount: int, coins: list[int]) -> list[int]:
    """Pick coins, each at most once, that add up to `amount`, by backtracking on an exception."""
    if amount == 0:
        return []
    if not coins:
        raise ValueError("the coins cannot make the amount")
    try:
        return [coins[0], *change(amount - coins[0], coins[1:])]
    except ValueError:
        return change(amount, coins[1:])


def alternating_sum(n: int) -> int:
    """Return n - (n - 1) + (n - 2) - ..., down to 1."""
    if n <= 0:
        return 0
    return n + negated_sum(n - 1)


def negated_sum(n: int) -> int:
    """Return -n + (n - 1) - (n - 2) + ..., down to 1."""
    if n <= 0:
        return 0
    return -n + alternating_sum(n - 1)

"""Recursions in which a handler or a clean-up waits for the call."""


def longest_path(graph: list[list[int]], node: int, path: set[int]) -> int:
    """Count the nodes of the longest path from `node` that avoids those in `path`.

    Node numbers are taken modulo the size of the graph, of which the first five nodes count.
    """
    node %= min(len(graph), 5)
    if node in path:
        return 0
    path.add(node)
    try:
        best = 0
        for target in graph[node][:3]:
            best = max(best, longest_path(graph, target, path))
        return best + 1
    finally:
        path.discard(node)


def continued_quotient(terms: list[float]) -> float:
    """Divide each term by the quotient of those after it. An error says how many were left."""
    if not terms:
        return 1.0
    try:
        return terms[0] / continued_quotient(terms[1:])
    except ZeroDivisionError as error:
        raise ZeroDivisionError(f"{len(terms)}: {error}") from error


def coins_for(amount: int, coins: list[int]) -> list[int]:
    """Pick some of the coins, in order, that add up to the amount, or raise `LookupError`."""
    if amount == 0:
        return []
    for index, coin in enumerate(coins):
        try:
            return [coin, *coins_for(amount - coin, coins[index + 1 :])]
        except LookupError:
            continue
    raise LookupError(amount)

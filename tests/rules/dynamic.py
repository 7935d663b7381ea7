"""Dynamic programmes as people write them. Each case has the form that it should get, and `f`."""

#: The whole table is needed, and is filled in order.
IN_ORDER = {
    "robber": """
        def f(xs):
            @cache
            def go(i):
                if i >= len(xs): return 0
                return max(go(i + 1), xs[i] + go(i + 2))
            return go(0)
    """,
    "robber_counting_down": """
        def f(xs: list[int]) -> int:
            @lru_cache(None)
            def go(i: int) -> int:
                if i == 0: return xs[0]
                if i == 1: return max(xs[0], xs[1])
                return max(go(i - 1), go(i - 2) + xs[i])
            answer = go(len(xs) - 1)
            go.cache_clear()
            return answer
    """,
    "robber_by_slices": "def f(xs): return max(xs[0] + f(xs[2:]), f(xs[1:])) if xs else 0",
    "two_starts": """
        def f(xs):
            n = len(xs)
            @cache
            def go(i): return 0 if i >= n else xs[i] + min(go(i + 1), go(i + 2))
            return min(go(0), go(1))
    """,
    "stairs": """
        def f(n: int) -> int:
            @cache
            def go(k: int) -> int:
                if k < 0: return 0
                if k == 0: return 1
                return go(k - 1) + go(k - 2) + go(k - 3)
            return go(n)
    """,
    "longest_rise": """
        def f(xs):
            @cache
            def go(i): return 1 + max((go(j) for j in range(i) if xs[j] < xs[i]), default=0)
            return max((go(i) for i in range(len(xs))), default=0)
    """,
    "longest_rise_forward": """
        def f(xs: list[int]) -> int:
            n = len(xs)
            @cache
            def go(i: int) -> int:
                best = 1
                for j in range(i + 1, n):
                    if xs[j] > xs[i]: best = max(best, 1 + go(j))
                return best
            longest = 0
            for start in range(n): longest = max(longest, go(start))
            return longest
    """,
    "rod": """
        def f(xs, n):
            @cache
            def go(m):
                if m <= 0: return 0
                return max(xs[k - 1] + go(m - k) for k in range(1, m + 1))
            return go(n)
    """,
    "catalan": """
        @cache
        def f(n): return 1 if n <= 1 else sum(f(i) * f(n - 1 - i) for i in range(n))
    """,
    "fibonacci_kept": """
        @cache
        def f(n: int) -> int: return n if n < 2 else (f(n - 1) + f(n - 2)) % MOD
    """,
    "edit_distance": """
        def f(s, t):
            m, n = len(s), len(t)
            @cache
            def go(i, j):
                if i == m: return n - j
                if j == n: return m - i
                return min(go(i + 1, j) + 1, go(i, j + 1) + 1, go(i + 1, j + 1) + (s[i] != t[j]))
            return go(0, 0)
    """,
    "edit_distance_by_slices": """
        def f(s: str, t: str) -> int:
            if not s: return len(t)
            if not t: return len(s)
            cost = 0 if s[-1] == t[-1] else 1
            return min(f(s[:-1], t) + 1, f(s, t[:-1]) + 1, f(s[:-1], t[:-1]) + cost)
    """,
    "grid_paths": "def f(m, n): return 1 if m == 1 or n == 1 else f(m - 1, n) + f(m, n - 1)",
    "delannoy": """
        def f(m: int, n: int) -> int:
            if m <= 0 or n <= 0: return 1
            return f(m - 1, n) + f(m, n - 1) + f(m - 1, n - 1)
    """,
    "binomial": "def f(n, k): return 1 if k == 0 or k == n else f(n - 1, k - 1) + f(n - 1, k)",
    "binomial_guarded": """
        def f(n: int, k: int) -> int:
            if k < 0 or k > n: return 0
            if k in (0, n): return 1
            return f(n - 1, k - 1) + f(n - 1, k)
    """,
    "stirling": """
        def f(n: int, k: int) -> int:
            if k == n or k == 1: return 1
            return k * f(n - 1, k) + f(n - 1, k - 1)
    """,
    "cheapest_path": """
        def f(xs, ys):
            grid = [[x * y % 7 for x in xs] for y in ys]
            @cache
            def go(r, c):
                if r == 0 and c == 0: return grid[0][0]
                if r == 0: return grid[r][c] + go(r, c - 1)
                if c == 0: return grid[r][c] + go(r - 1, c)
                return grid[r][c] + min(go(r - 1, c), go(r, c - 1))
            return go(len(grid) - 1, len(xs) - 1)
    """,
    "cheapest_path_forward": """
        def f(xs, ys):
            grid = [[x * y % 7 for x in xs] for y in ys]
            rows, cols = len(ys), len(xs)
            @cache
            def go(r, c):
                if r >= rows or c >= cols: return math.inf
                if r == rows - 1 and c == cols - 1: return grid[r][c]
                return grid[r][c] + min(go(r + 1, c), go(r, c + 1))
            return go(0, 0)
    """,
}

#: Only the cells between the outermost paths are computed.
BAND = {
    "by_lengths": """
        def go(x: str, y: str, m, n):
            if m == 0 or n == 0: return 0
            elif x[m - 1] == y[n - 1]: return 1 + go(x, y, m - 1, n - 1)
            else: return max(go(x, y, m, n - 1), go(x, y, m - 1, n))
        def f(s, t, m, n): return go(s, t, m, n)
    """,
    "cached": """
        def f(s: str, t: str) -> int:
            @lru_cache(maxsize=None)
            def go(i: int, j: int) -> int:
                if i == len(s) or j == len(t): return 0
                if s[i] == t[j]: return 1 + go(i + 1, j + 1)
                return max(go(i + 1, j), go(i, j + 1))
            return go(0, 0)
    """,
    "by_defaults": """
        def f(s: str, t: str, i=0, j=0):
            if i >= len(s) or j >= len(t): return 0
            if s[i] != t[j]: return max(f(s, t, i + 1, j), f(s, t, i, j + 1))
            return f(s, t, i + 1, j + 1) + 1
    """,
    "edit_distance_by_slices": """
        def f(s, t):
            if not s: return len(t)
            if not t: return len(s)
            if s[0] == t[0]: return f(s[1:], t[1:])
            return 1 + min(f(s[1:], t), f(s, t[1:]), f(s[1:], t[1:]))
    """,
    "edit_distance_with_names": """
        def f(s, t):
            @lru_cache
            def go(i, j):
                if i < 0: return j + 1
                if j < 0: return i + 1
                if s[i] == t[j]: return go(i - 1, j - 1)
                insert = go(i, j - 1)
                delete = go(i - 1, j)
                swap = go(i - 1, j - 1)
                return 1 + min(insert, delete, swap)
            return go(len(s) - 1, len(t) - 1)
    """,
    "the_subsequence_itself": """
        def f(s: str, t: str) -> str:
            if s == "" or t == "": return ""
            if s[0] == t[0]: return s[0] + f(s[1:], t[1:])
            return max(f(s[1:], t), f(s, t[1:]), key=len)
    """,
}

#: A first loop finds the keys of each row.
LAYERS = {
    "cached": """
        def f(xs: list[int], n: int) -> int:
            @cache
            def go(i: int, room: int) -> int:
                if i == len(xs): return 0
                skip = go(i + 1, room)
                if xs[i] > room: return skip
                return max(skip, xs[i] ** 2 + go(i + 1, room - xs[i]))
            return go(0, n)
    """,
    "textbook": """
        def go(room, weights, values, n):
            if n == 0 or room == 0: return 0
            if weights[n - 1] > room: return go(room, weights, values, n - 1)
            return max(
                values[n - 1] + go(room - weights[n - 1], weights, values, n - 1),
                go(room, weights, values, n - 1),
            )
        def f(xs, ys, n): return go(n, xs, ys, len(xs))
    """,
    "pairs_by_slices": """
        def go(items: list[tuple[int, int]], room: int) -> int:
            if not items: return 0
            weight, value = items[0]
            best = go(items[1:], room)
            return max(best, value + go(items[1:], room - weight)) if weight <= room else best
        def f(xs, n): return go([(x, x * x) for x in xs], n)
    """,
    "no_room_left": """
        def f(xs: list[int], n: int, i: int = 0) -> int:
            if i >= len(xs) or n <= 0: return 0
            best = f(xs, n, i + 1)
            if xs[i] <= n: best = max(best, 1 + f(xs, n - xs[i], i + 1))
            return best
    """,
    "triangle": """
        def f(xs):
            rows = [xs[: k + 1] for k in range(len(xs))]
            @cache
            def go(r, c):
                if r == len(rows): return 0
                return rows[r][c] + min(go(r + 1, c), go(r + 1, c + 1))
            return go(0, 0)
    """,
    "counting_subsets": """
        def f(xs: list[int], n: int):
            @cache
            def go(i, left):
                if i == len(xs): return 1 if left == 0 else 0
                return go(i + 1, left) + go(i + 1, left - xs[i])
            return go(0, n)
    """,
}

#: The recursion may leave most cells out, so the table is filled on demand.
ON_DEMAND = {
    "coins": """
        def f(xs: list[int], n: int) -> float:
            @cache
            def go(rest: int) -> float:
                if rest == 0: return 0
                return min((go(rest - x) + 1 for x in xs if 0 < x <= rest), default=math.inf)
            return go(n)
    """,
    "word_break": """
        def f(s):
            @cache
            def go(i):
                if i == len(s): return True
                for word in ("a", "ab", "b", "1", "10"):
                    if s.startswith(word, i) and go(i + len(word)): return True
                return False
            return go(0)
    """,
    "decodings": """
        def f(s: str) -> int:
            @cache
            def go(i: int) -> int:
                if i == len(s): return 1
                if s[i] == "0": return 0
                ways = go(i + 1)
                if i + 1 < len(s) and int(s[i : i + 2]) <= 26: ways += go(i + 2)
                return ways
            return go(0)
    """,
    "palindrome": """
        def f(s):
            @cache
            def go(i, j):
                if i >= j: return int(i == j)
                return 2 + go(i + 1, j - 1) if s[i] == s[j] else max(go(i + 1, j), go(i, j - 1))
            return go(0, len(s) - 1)
    """,
    "matrix_chain": """
        def f(xs):
            @cache
            def go(i, j):
                if j - i < 2: return 0
                return min(go(i, k) + go(k, j) + xs[i] * xs[k] * xs[j] for k in range(i + 1, j))
            return go(0, len(xs) - 1)
    """,
    "subset_sum": """
        def f(xs, n):
            @cache
            def go(i, left):
                if left == 0: return True
                return i < len(xs) and (go(i + 1, left - xs[i]) or go(i + 1, left))
            return go(0, n)
    """,
    "obstacles": """
        def f(xs, ys):
            @cache
            def go(r, c):
                if r < 0 or c < 0 or xs[r] == ys[c]: return 0
                return 1 if r == c == 0 else go(r - 1, c) + go(r, c - 1)
            return [go(len(xs) - 1, c) for c in range(len(ys))]
    """,
    "collatz": """
        @cache
        def f(n): return 0 if n <= 1 else 1 + f(3 * n + 1 if n % 2 else n // 2)
    """,
    "a_call_in_an_argument": """
        @cache
        def f(n: int) -> int: return 1 if n < 3 else f(f(n - 1)) + f(n - f(n - 1))
    """,
    "partitions": """
        @functools.lru_cache(maxsize=None)
        def f(n, k):
            if n == 0: return 1
            if n < 0 or k <= 0: return 0
            return f(n - k, k) + f(n, k - 1)
    """,
}

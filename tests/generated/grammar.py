"""The templates that function bodies are made of, each under the features that it needs.

    $E  an int          $C  a condition      $I  an iterable of ints    $B  a block
    $L  a loop's block  $V  a variable       $W  a variable to assign   $K  a small constant
    $X  a new variable  $R  a result         $P  an int without a call  $U  a loop's counter

A hole in lower case is inside the scope of `$X`. `$F` is a recursive call, and `$G` one that
gives a generator; `$M` names the function. `$Z` and `$Y` are the iterators of `consumers`.
A program has only some of the features, so that every rule gets its share.
"""

from tests.generated import consumers, lifetimes

EXPRESSIONS = {
    "": [
        *["($E + $E)", "($E - $E)", "($E + $E)", "($K * $E)", "($E % 5)", "(-$E)", "max($E, $E)"],
        *["($E if $C else $E)", "($E and $E)", "($E or $E)", "($E or $E and $E)", "int($C)"],
        *["($W := $E)", "($E, $E)[$E % 2]", "[$E, *$I][-1]", "len([1, 2, 3][$E:$E])"],
        *["len(f'{$E}:{$E!r:>{$E % 4}}')", "{1: $E, **{2: $E}, $E: 3}[2]", "len({$E, $E})"],
    ],
    "comprehensions": [
        *["sum([$e for $X in $I])", "len({$e for $X in $I if $c})", "[0, *[$e for $X in $I]][-1]"],
        *["sum({$e: $e for $X in $I}.values())", "sum([$e for $X in $I for _ in $i if $c])"],
    ],
    "comprehensions sync": [
        *["sum($e for $X in $I)", "sum(($e for $X in $I if $c), $E)", "any($c for $X in $I)"],
        *["all($c for $X in $I for _ in $i)", "min(($e for $X in $I), default=$E)"],
        *["max(($e for $X in $I), key=lambda v: v % 3, default=0)", "max($e for $X in [1, $E])"],
        *["len('-'.join(str($e) for $X in $I))", "len(set($e for $X in $I))"],
        *["sum(dict(($e, $e) for $X in $I))", "next(($e for $X in $I if $c), $E)"],
        *["sum(map(lambda $X: $e, $I))", "any(map(lambda $X: $c, $I))"],
        *["int(sum($e / 3 for $X in $I))", "len(sum(([$e] for $X in $I), []))"],
    ],
    "comprehensions sync effects": ["min(($e for $X in $I), key=say, default=0)"],
    "idioms sync": [
        *["max($I, key=lambda $X: $e, default=$K)", "min(0, $E, key=lambda $X: $e)"],
        *[
            "[0, *sorted($I, key=lambda $X: $e, reverse=True)][-1]",
            "sum(filter(lambda $X: $c, $I))",
        ],
        *["sum(filter(None, ($e for $X in $I)))", "int(1 in ($e for $X in $I))"],
        *["sum(dict(zip($I, ($e for $X in $I))).values())", "sum(deque($e for $X in $I))"],
        *["sum([v * w for v, w in enumerate($e for $X in $I)])", "sum(bytes($e for $X in $I))"],
        *["sum(map(abs, ($e for $X in $I)))", "sum(starmap(lambda $X, v: $e + v, zip($I, $I)))"],
        *["len(Counter($e for $X in $I))", "sum(OrderedDict(($e, $e) for $X in $I))"],
    ],
    "consumers sync": consumers.EXPRESSIONS,
    "effects": [
        *["say($E)", "say($E)", "say($E)", "collect($E, *$I, k=$E)", "box[$E]"],
        *[
            "collect(**{'k': $E}, j=$E)",
            "len('%r %s' % (seen, $E))",
            "len(('%r' + ' %s') % (seen, $E))",
            "(box.total + $E)",
            "(len(seen) + $E)",
        ],
    ],
    "errors": ["($E // $E)", "[1, 2, 3][$E]"],
    "errors effects": ["check($E)"],
    "stops": ["halt($E)"],
    "closures": ["(bump() + $E)", "($E + bump())", "($V + peek($E))"],
    "closures sync": ["(lambda $X: $p)($E)"],
    "yields": ["((yield $E) or 0)"],
    "async": ["(await Pause($E))"],
}

CONDITIONS = {
    "": [
        *["$E % 2", "$E % 2 == 0", "$E < $E", "$E >= $K", "$E < $E <= $E", "$E != $E", "not $E"],
        *["($C and $C)", "($C or $C)", "(not ($C))", "$E in ($E, $E)"],
    ]
}

ITERABLES = {
    "": ["range($E % 3)", "($E, $E)", "[$E, 1]", "range(2)", "range(n % 3)", "(0, 1, 2)"],
    "effects": ["noisy([$E, 2])", "noisy(range(2))"],
    "comprehensions": ["[$e for $X in $I]"],
    "comprehensions sync": [
        *["sorted($e for $X in $I)", "tuple($e for $X in $I)", "list(map(lambda $X: $e, $I))"],
        *["($e for $X in $I)"],
    ],
}

SIMPLE = {
    "": ["$W = $E", "$W = $E", "$W += $E", "$W, $W = $E, $E", "$W = $W = $E", "$E", "$W: int = $E"],
    "effects": [
        *["say($E)", "say($E)", "box.total += $E", "box[$E] -= $E", "box[$E] = $E"],
        *["seen.append($E)", "$W = box[$E] = $E"],
    ],
    "idioms sync": [
        *["$W = reduce(lambda v, $X: v - $e, $I, $E)", "$W = reduce(max, ($e for $X in $I))"],
        *["$W = reduce(lambda v, $X: $e - v, $I) if $C else $E", "$W, $W = ($e for $X in $I)"],
        "$W = $E + reduce(max, ($e for $X in $I), $E)",
        "$W, *rest = map(lambda $X: $e, $I)",
        "lazy = ($e for $X in $I)\n$W = $P\n$W = sum(lazy)",
        "grown = [$E]\ngrown += ($e for $X in $I)\n$W = sum(grown)",
        "met = {$E}\nmet.update($e for $X in $I)\n$W = sum(met)",
        "like = $I\n$W = sum(type(like)($e for $X in like)) if n % 2 else 0",
    ],
    "idioms sync yields": [
        *["yield from map(lambda $X: $e, $I)", "yield from chain([$E], ($e for $X in $I))"],
    ],
    "consumers sync": consumers.STATEMENTS,
    "consumers sync yields": ["yield from $Z"] * 2,
    "lifetimes": lifetimes.OWNED[::3],
    "errors": ["assert $C, $E", "if $C:\n    raise Failure($E)"],
    "stops": ["if $C:\n    raise StopIteration($E)"],
    "unassigned": ["if $C:\n    del $W"],
    "closures effects": ["keep(lambda: $V)", "keep(lambda v=$E: v + $V)"],
    "closures sync": ["def inner($X):\n    return $e\n$W = inner($E)"],
    "yields": ["yield $E", "yield $E", "yield $E", "$W = (yield $E) or 1"],
    "yields sync": ["yield from [$E, 1]"],
    "async": ["await Pause($E)"],
}

COMPOUND = {
    "": [
        *["if $C:\n    $B", "if $C:\n    $B\nelse:\n    $B", "if $C:\n    return $R"],
        "if $C:\n    $B\nelif $C:\n    $B\nelse:\n    $B",
        *["if $C:\n    $B\n    return $R", "$X = $E\n$b"],
        "if $C:\n    $X = $E\nelse:\n    return $R\n$b",
        "match $E % 3:\n    case 0:\n        $B\n    case $W if $C:\n        $B",
        "match $E, $E:\n    case (1, $W) if $C:\n        $B\n    case _:\n        $B",
    ],
    "loops": [
        *["for $X in $I:\n    $l", "for $X in $I:\n    $l", "for $W in $I:\n    $L"],
        *["for $X in $I:\n    $l\nelse:\n    $B", "for $X, $W in enumerate($I):\n    $l"],
        "$U = 0\nwhile $U < 2:\n    $U += 1\n    $L",
        "$U = 0\nwhile $U < 2 and $C:\n    $U += 1\n    $L\nelse:\n    $B",
        "$U = 0\nwhile True:\n    $U += 1\n    if $U > 2:\n        break\n    $L",
    ],
    "handlers": [
        "try:\n    $B\nexcept Failure:\n    $B",
        "try:\n    $B\nexcept Failure as error:\n    $W = error.args[0]\n    $B\nelse:\n    $B",
        "try:\n    $B\nfinally:\n    $B",
        "try:\n    $B\nexcept (StopIteration, ArithmeticError):\n    $B\nfinally:\n    $B",
        "try:\n    $B\nexcept LookupError:\n    $B\nexcept RuntimeError:\n    $B\n    raise",
        *["with Guard($E):\n    $B", "with Guard($E) as $W, Guard($E):\n    $B"],
    ],
    "handlers yields": ["try:\n    $B\nexcept GeneratorExit:\n    $B"],
    "handlers async": ["async with Guard($E) as $W:\n    $B"],
}

#: Only the last has no room for a call.
JUMPS = [
    *["if $C:\n    break", "if $C:\n    continue", "if $C:\n    $B\n    break"],
    *["if $C:\n    $X = $E\nelse:\n    continue\n$b", "with Guard($E):\n    $B\n    break"],
    *["try:\n    $B\n    continue\nfinally:\n    $B", "break"],
]

#: How to run a recursive call, by the callee's kind: as an int, and as a statement.
CALLS = {
    "plain": ({"": ["$F"]}, {"": ["$F", "$W = $F", "if $C:\n    return $F"]}),
    "coroutine": (
        {"async": ["(await $F)"], "sync": ["finish($F)"]},
        {"async": ["await $F", "if $C:\n    return await $F"], "sync": ["finish($F)"]},
    ),
    "generator": (
        {
            "": ["sum($G)", "len(list($G))", "sum([$p for $X in $G])", "next($G, 0)"],
            "idioms": ["sum(map(abs, $G))", "int(2 in $G)", "sum(filter(None, $G))"],
            "consumers": ["digest(tuple($G))", "max($G, default=0)", "int(any($G))"],
            "consumers sync": ["sum(chain(*($g for $X in $I)))"],
            "sync yields": ["((yield from $G) or 0)"] * 8,
        },
        {
            "": ["for $X in $G:\n    $l", "for $X in $G:\n    $l\nelse:\n    $B"],
            "idioms sync yields": ["yield from chain($G, [$P], $G)", "yield from map(abs, $G)"],
            "yields": ["for $X in $G:\n    yield $X", "for $X in $G:\n    yield $p"] * 2,
            "sync yields": [*["yield from $G"] * 4, "if $C:\n    return (yield from $G)"],
        },
    ),
    "async generator": (
        {"async": ["sum([$p async for $X in $G])"], "sync": ["sum(finish(listed($G)))"]},
        {
            "async": ["async for $X in $G:\n    $l"],
            "async yields": ["async for $X in $G:\n    yield $X"],
            "sync": ["finish(listed($G))"],
        },
    ),
}

#: Whole bodies, which reach the rules and the output forms that free composition seldom does.
SHAPES = {
    "plain": [
        *["return $F", "if $C:\n    return $F\nreturn $F", "return $F if $C else $P"],
        *["return $C and $F", "$B\nreturn $F", "return $P + $F", "return $F * (n + $K)"],
        *["return n + $F", "return $K * $F - n", "return n - $F", "return max($F, n)"],
        *["if n % 2:\n    return $F + $K\nreturn 2 * $F", "$W = $F\n$B\nreturn $P"],
        *["$B\n$W = $F\nreturn $V + $P", "return $F + $F", "return $F / 3 + $P"],
        "if $C:\n    $W = $F\n    return $P\n$W = $F\n$B\nreturn $P",
        "for $X in $I:\n    if $f:\n        return True\nreturn False",
        "for $X in $I:\n    if $c and not $f:\n        return False\nreturn True",
        "for $X in $I:\n    got = $f\n    if got:\n        return got\nreturn $P",
        "for $X in $I:\n    got = $f\n    if got is not None:\n        return got",
        "$B\nfor $X in $I:\n    $W += $f\nreturn $P",
        "$B\nfor $X in $I:\n    $l\n    $f\n$B",
        "for $X in $I:\n    if $c:\n        $f\n    else:\n        $l",
        "for $X in $I:\n    $f\n    $l\nreturn $P",
        "for $X in $I:\n    with Guard($p):\n        $l\n        return $p\n    $f\n    $l",
        "for $X in $I:\n    $f\n    try:\n        $l\n    finally:\n        $l\n$B",
        *["return $P or any($f for $X in $I)", "return $C and all($f for $X in $I)"],
        "return sum([$f for $X in $I]) if $C else $P",
        *["return any($f for $X in $I)", "return 1 + max(($f for $X in $I), default=0)"],
        *["return sum(map($M, range(n)))", "return [$P, *map($M, range(n))][-1]"],
    ],
    "generator": [
        "yield $P\nfor $X in $I:\n    yield from $f",
        "for $X in $I:\n    $l\n    yield from $f\nyield $P",
        "for $X in $I:\n    if $c:\n        yield $p\n    else:\n        yield from $f",
        "yield $P\nfor $X in $I:\n    for each in $f:\n        yield each",
        *["yield from $F\nyield $P\nyield from $F", "yield $P\nyield from $F"],
    ],
    "coroutine": ["$B\nreturn await $F", "return $P + await $F", "for $X in $I:\n    await $f"],
    "async generator": ["yield $P\nasync for each in $F:\n    yield each"],
}

#: One call a level on other types than int: base values, and steps.
FOLDS = [
    (["''", "str(a)"], ["str(n) + $F", "$F + str($P)", "'(' + $F + ')'", "f'{$F}{n}'"]),
    (["[]", "[a]", "seen"], ["[$P] + $F", "$F + [$P]", "[n, *$F]", "[a] + $F + [n]"]),
    (["()", "(a,)"], ["($P,) + $F", "$F + (n, a)"]),
    (["set()", "{a}"], ["{$P} | $F", "$F ^ {n % 2}"]),
    (["0.1", "a / 7"], ["0.1 * n + $F", "$F * 1.1"]),
    (["0", "1", "True", "a"], ["n * $F", "$F + a", "$F ^ n", "min(n, $F)", "3 * $F + a", "-$F"]),
]
PAIRS = ["q, p + q", "q, p - n * q", "p + a, 2 * q", "p + $P, q", "q * p, n", "p, q"]
#: Several calls a level and no effect, so that a table may serve.
RECURRENCES = [
    *["return $M(n - 1) + $M(n - 2)", "return $K * $M(n - 1, a) - $M(n - 3, a) + $P"],
    *["return $M(n - 1, a) + $M(n - 1, a - 1)", "return max($M(n - 2, a), $M(n // 2, a) + $P)"],
    *["return sum($M(i) * $M(n - 1 - i) for i in range(n))", "return $F + $F"],
]

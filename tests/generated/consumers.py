"""Templates for all that uses up an iterator and that the rewriter unrolls. Holes as in `grammar`.

`$Z` is a lazy iterable of ints, and `$Y` one of pairs, so each consumer meets each way to be fed.
"""

LAZY = [
    *["($e for $X in $I)"] * 6,
    *["($e for $X in $I if $c)", "($e for $X in $I for _ in $i)", "map(lambda $X: $e, $I)"],
    *["map(lambda $X, v: $e + v, $I, $I)", "filter(lambda $X: $c, $I)", "filter(None, $Z)"],
    *["map(abs, $Z)", "starmap(lambda $X, v: $e + v, zip($I, $I))", "(v + 1 for v in $Z)"],
    *["chain.from_iterable([$e, 1] for $X in $I)", "(v * w for v, w in $Y)"],
]
#: These need a callee that gives an int. Each item is less than n.
LAZY_CALLS = [
    *["map($M, range(n % 3))", "map(partial($M, a=$P), range(n % 3))"],
    *["filter($M, range(n % 3))", "starmap($M, zip(range(n % 3), $I))"],
]
LAZY_PAIRS = [
    *["(($e, $e) for $X in $I)", "([$e, $e] for $X in $I)", "(divmod($e, 2) for $X in $I)"],
    *["((*[$e], $e) for $X in $I)", "map(lambda $X: ($X, $e), $I)", "zip($I, $Z)", "enumerate($Z)"],
]

#: Each gives an int. `digest` makes one of a whole value, with its type and order.
EXPRESSIONS = [
    *[f"digest({each}($Z))" for each in "list tuple set frozenset sorted deque Counter".split()],
    *[f"digest({each}($Y))" for each in "dict dict OrderedDict list".split()],
    *[f"digest({each}($Z))" for each in "bytes bytearray any all math.prod math.fsum".split()],
    *[f"digest(statistics.{each}($Z))" for each in "mean fmean median median_low".split()],
    *[f"digest(list({each}($Z, 2)))" for each in ("combinations", "permutations")],
    *["digest(list(combinations_with_replacement($Z, 2)))", "digest(list(product($Z, repeat=2)))"],
    *["statistics.median_high($Z)", "digest(dict($Y, k=$E))", "digest(sorted($Z, reverse=True))"],
    *["sum($Z)", "sum($Z, $E)", "sum($Z, start=$E)", "math.prod($Z, start=$E)", "next($Z, $E)"],
    *["min($Z)", "max($Z)", "max($Z, default=$E)", "min($Z, key=abs, default=0)"],
    *["max($Z, key=lambda v: v % 3, default=0)", "digest(sorted($Z, key=lambda v: v % 3))"],
    *["digest('-'.join(map(str, $Z)))", "digest(b''.join(b'%d' % $e for $X in $I))"],
    *["digest([*$Z, $E])", "digest({*$Z})", "max(0, 0, *$Z)", "int($V in $Z)", "int(1 not in $Z)"],
    *["digest([v for v in $Z])", "digest({v: w for v, w in $Y})", "digest(sum($Y, ()))"],
]
STATEMENTS = [
    *[f"got = [$E]\n{each}\n$W = digest(got)" for each in ("got.extend($Z)", "got += $Z")],
    *[
        "got = deque()\ngot.extend($Z)\n$W = digest(got)",
        "got = {$E}\ngot.update($Z)\n$W = len(got)",
    ],
    *["got = {}\ngot.update($Y)\n$W = digest(got)", "$W, $W = $Z", "$W, *got = $Z"],
    *["for $X in $Z:\n    $l", "for $X, $W in $Y:\n    $l", "got = $Z\n$W = $P\n$W = sum(got)"],
    *["$W = reduce(lambda v, w: v - w, $Z, $E)", "$W = next($Z)"],
    "like = {1: $P, 2: 3}\n$W = digest(type(like)(($X, $e) for $X in like))",
]
#: Whole bodies around one consumer, so that each gets its share.
BODIES = [
    *[f"return {each}" for each in EXPRESSIONS],
    *[each.replace("$W", "a") + "\nreturn a" for each in STATEMENTS],
]

#: Whole bodies in which the call is itself the item: base values, and steps.
FOLDS = [
    (["n, {}"], ["n, dict($f for $X in $I)", "a, dict(map($M, range(n)), k=n)"]),
    (["n, {}"], ["n, OrderedDict($f for $X in $I)", "n, {$X: $f for $X in $I}"]),
    (["str(a)"], ["'(%s)' % ','.join($f for $X in $I)", "''.join(map($M, range(n))) + str(n)"]),
    (["[a]"], ["sum(($f for $X in $I), [n])", "list(chain.from_iterable($f for $X in $I))"]),
    (["(a,)"], ["tuple($f for $X in $I)", "(n, *map($M, range(n)))"]),
]

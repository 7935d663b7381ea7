"""Bodies in which a `try` or `with` waits for a call. Holes as in `grammar`; `$$` is a block."""

from textwrap import indent

#: What the module defines for them.
GLOBALS = {
    "contextmanager": "from contextlib import contextmanager",
    "plain": "@contextmanager\ndef plain(v):\n    say(('in', v))\n    try:\n        yield v\n"
    "    finally:\n        check(v + 1)",
    "trail": "trail = []\nkeep(lambda: trail)",
}
_GUARDS = [
    "trail.append($V)\ntry:\n$$\nfinally:\n    trail.pop()",
    "try:\n$$\nfinally:\n    say(n)",
    "try:\n$$\nfinally:\n    check($P)",
    "try:\n$$\nfinally:\n    $W = $P\n    if $V % 2:\n        return $P",
    "try:\n$$\nexcept Failure:\n    pass",
    "try:\n$$\nexcept Failure:\n    $W = $K",
    "try:\n$$\nexcept Failure as error:\n    say((error.args, $V))\n    $W = $P",
    "try:\n$$\nexcept Failure as error:\n    raise Failure(error.args[0] + n) from error",
    "try:\n$$\nexcept Failure:\n    return $P\nelse:\n    check($P)",
    "try:\n$$\nexcept KeyError:\n    raise\nexcept Failure:\n    check($P)\nfinally:\n    say($V)",
    "with Guard($P):\n$$",
    "with Guard($P) as $W, plain($P):\n$$",
    "with plain($P) as $W:\n$$",
    "with plain($K):\n$$",
]
_IN_LOOP = ["try:\n$$\nexcept Failure:\n    continue", "try:\n$$\nexcept Failure:\n    break"]
_CALLS = {
    "plain": [
        "CALL",
        "$W = CALL or 0",
        "$W += check(CALL or 1)",
        "return CALL",
        "return $P + (CALL or 0)",
    ],
    "generator": ["yield from CALL", "yield $P\nyield from CALL", "$W = (yield from CALL) or 0"],
    "coroutine": ["await CALL", "$W += check(await CALL or 1)", "return await CALL"],
}
_AROUND = ["check($P)\n$_", "$_\ncheck($P)", "if $V % 3:\n$$", "if $V % 3 == 1:\n    return $P\n$_"]
_LOOPS = ["for $X in $I:\n$$", "for $X in range(n):\n$$\nelse:\n    say($V)"]
_JUMPS = ["if $V % 2:\n    continue\n$_", "$_\nif $V % 2:\n    break"]


def shape(random, kind):
    """A template: a call in some loops, tests and guards, of which at least one is a guard."""
    layers = [_GUARDS, *random.choices([_GUARDS, _AROUND, _LOOPS, _LOOPS], k=random.randrange(4))]
    random.shuffle(layers)
    text = random.choice(_CALLS[kind]).replace("CALL", "$F")
    for index, layer in enumerate(layers):
        if _LOOPS in layers[index + 1 :] and layer is not _LOOPS and random.random() < 0.3:
            layer = _IN_LOOP if layer is _GUARDS else _JUMPS
        text = random.choice(layer).replace("$$", indent(text, "    ")).replace("$_", text)
    return (
        random.choice(["", "check($P)\n"])
        + text
        + random.choice(["", "\nreturn $P", "\ncheck($P)"])
    )

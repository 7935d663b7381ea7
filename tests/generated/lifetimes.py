"""Templates in which a function shows that the lifetime of `held` matters. Holes as in `grammar`.

A `Token` notes when it is released, which the module cannot see. So the judge need not wait for an
address to be used again, or for a weak reference to be followed.
"""

#: What the module defines for them.
GLOBALS = {
    "weakref": "import weakref",
    "Owner": "class Owner:\n    def __init__(self):\n        self.life = born()\n"
    "    def __del__(self):\n        released(self.life)",
    "acquire": "def acquire():\n    return Owner()",
    "ids": "ids = set()",
    "refs": "refs = []",
    "live": "live = weakref.WeakSet()",
}
#: For a parameter, which gets a new `Token` from the caller.
SHOWN = ["ids.add(id(held))", "refs.append(weakref.ref(held))", "live.add(held)"]
SIGNATURE = ("n, a=1, held=Token", "a", ["$N, $E, Token()", "$N, held=Token()"])
#: For a local variable.
OWNED = [
    *["held = Owner()"] * 3,
    *["held = [Owner()]", "held = acquire()", "held, $W = Owner(), $P"],
    *[f"held = Token()\n{each}" for each in SHOWN],
    "held = Token()\nref = weakref.ref(held)",
]

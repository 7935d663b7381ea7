"""A small mutual recursion as one function that calls itself, which any rule can then take.

    f(x) = p(g(c(x))); g(y) = q(f(d(y)))   ==>   f(x) = p(q(f(d(c(x)))))

Requires: every cycle passes through one member, the hub. The others stay as they are written,
since all that they now call is a hub that does not come back to them.
"""

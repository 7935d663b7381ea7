"""A mutual recursion as one function that calls itself, which any rule can then take.

`hub` inlines a small group into a member that every cycle passes through. The others stay as they
are written, since all that they now call is a hub that does not come back to them.

    f(x) = p(g(c(x))); g(y) = q(f(d(y)))   ==>   f(x) = p(q(f(d(c(x)))))

`merged` takes any group with one call a level, and tells the members apart by a state.
"""

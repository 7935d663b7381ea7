"""`derive`: the derivation of a function that is already defined, as in a notebook."""

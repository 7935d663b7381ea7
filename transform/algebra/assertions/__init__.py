"""Checks on the inner result, and the proofs that let a loop do without them."""

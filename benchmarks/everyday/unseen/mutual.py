"""A few functions that call each other."""

from benchmarks.everyday import inputs

# isort: split

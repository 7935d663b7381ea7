"""A constructor or a field that waits for the result."""

from benchmarks.everyday import inputs

# isort: split

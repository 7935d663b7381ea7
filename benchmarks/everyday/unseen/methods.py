"""A method that calls itself on its children."""

from benchmarks.everyday import inputs

# isort: split

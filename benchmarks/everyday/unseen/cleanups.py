"""A call under `try` or `with`."""

from benchmarks.everyday import inputs

# isort: split

"""A cache that outlives the call. Each run starts with it empty, and makes many calls."""

from benchmarks.everyday import inputs

# isort: split

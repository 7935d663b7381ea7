"""A pure table whose cells need only the row before."""

from benchmarks.everyday import inputs

# isort: split

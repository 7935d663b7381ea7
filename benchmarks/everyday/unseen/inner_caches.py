"""A pure inner function under `@cache`, whose cache dies with the outer call."""

from benchmarks.everyday import inputs

# isort: split

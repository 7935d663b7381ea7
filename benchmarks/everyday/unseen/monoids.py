"""Several calls under one monoid: counts, sums, `max` and concatenation."""

from benchmarks.everyday import inputs

# isort: split

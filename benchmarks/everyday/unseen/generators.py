"""Generators that yield their calls' items again, with a prefix or with a count added."""

from benchmarks.everyday import inputs

# isort: split

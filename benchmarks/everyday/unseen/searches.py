"""Calls under `and`, `or`, `any` and `all`, and procedures that end in several calls."""

from benchmarks.everyday import inputs

# isort: split

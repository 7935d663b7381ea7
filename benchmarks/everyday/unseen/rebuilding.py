"""Rebuilding nested dicts and lists."""

from benchmarks.everyday import inputs

# isort: split

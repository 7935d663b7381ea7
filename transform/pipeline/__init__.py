"""Recursive groups in, edits and reports out."""

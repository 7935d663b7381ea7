"""Affine maps over exact numbers: the pending work is a matrix, or a running vector."""

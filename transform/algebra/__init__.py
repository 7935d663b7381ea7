"""Closed forms of the work that is pending after a call, and the algebras that hold them."""

"""One associative operation: the pending work is a single value."""

"""Equivalent spellings that bring a recursive call out of the library code that makes it."""

"""Test the laws that the user has declared."""

"""Passes over a finished loop that make it plainer or quicker. None changes what it does."""

"""Evidence that two functions agree: `check`, `compare`, `--verify` and `assert_equivalent`."""

#: The most inputs that are compared, unless the user says. Costly ones make it fewer.
DEFAULT_EXAMPLES = 5000

"""`python -m unrecurse` and `python -m transform` are the `unrecurse` command."""

from .cli import main

if __name__ == "__main__":
    main(prog_name="unrecurse")

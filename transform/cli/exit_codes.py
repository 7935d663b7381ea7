"""What the command tells the shell."""

from enum import IntEnum


class ExitCode(IntEnum):
    """Where several apply, `worst` chooses."""

    FINE = 0
    #: `--check` would change a file, `--strict` found recursion that stays, a function asked for
    #: by name was skipped, or two differ.
    FINDING = 1
    #: Bad usage or a bad file.
    ERROR = 2
    #: A comparison found too little evidence.
    NO_EVIDENCE = 3
    INTERRUPTED = 130
    CLOSED_PIPE = 141


def worst(*codes: ExitCode) -> ExitCode:
    """An error outweighs a finding, and that a want of evidence."""
    order = [ExitCode.FINE, ExitCode.NO_EVIDENCE, ExitCode.FINDING, ExitCode.ERROR]
    return max(codes, key=order.index)


#: The code for each status of a verdict.
VERDICT_CODES = {
    "agrees": ExitCode.FINE,
    "differs": ExitCode.FINDING,
    "inconclusive": ExitCode.NO_EVIDENCE,
}

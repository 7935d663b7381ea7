"""The rules. Each is a file or a folder, with all that only it uses, its derivation included.

A rule is one function, `rewrite(subject)`. It returns a `Rewrite` for each of the subject's
targets, or raises `Refusal`.
"""

#: The ladder: the first rule that does not refuse wins.
RULE_NAMES = (
    "tail",
    "accumulator",
    "triple",
    "hole",
    "halving",
    "finite",
    "tabulate",
    "worklist",
    "stack",
    "frames",
)

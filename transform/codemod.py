"""The rewriter as a libcst codemod.

python -m libcst.tool codemod -x unrecurse.codemod.UnrecurseCommand FILE...
"""

import argparse
import os
from dataclasses import replace

import libcst as cst
from libcst.codemod import CodemodCommand, CodemodContext

from .doors.transformers import RuleTransformer
from .pipeline.settings import options_of
from .rules import RULE_NAMES


class UnrecurseCommand(CodemodCommand):
    """Rewrites recursive functions into loops, and warns of each that still recurses."""

    DESCRIPTION = "Rewrite recursive functions into loops."

    @staticmethod
    def add_args(arg_parser: argparse.ArgumentParser) -> None:
        add = arg_parser.add_argument
        add("--rule", choices=RULE_NAMES, help="use this rule only")
        add("--exact", action="store_true", help="never presume that a parameter is an int")
        add("--assume", action="append", metavar="NAME=TYPE", help="as if NAME were annotated")
        add("--declare", action="append", metavar="NAME=LAW", help="as if NAME were so marked")
        add("--max-depth", type=int, metavar="N", help="raise RecursionError past N levels")
        add("--fast", action="store_true", help="allow longer code that does less work")

    def __init__(
        self,
        context: CodemodContext,
        rule: str | None = None,
        exact: bool = False,
        assume: list[str] | None = None,
        max_depth: int | None = None,
        fast: bool = False,
        declare: list[str] | None = None,
    ) -> None:
        super().__init__(context)
        self._options = options_of(
            rule=rule,
            exact=exact,
            assume=_table(assume),
            declare=_table(declare),
            max_depth=max_depth,
            fast=fast,
        )

    def transform_module_impl(self, tree: cst.Module) -> cst.Module:
        path = self.context.filename
        options = replace(self._options, project=path and os.path.dirname(os.path.abspath(path)))
        transformer = RuleTransformer.with_options(options, path or "<module>")
        tree = tree.visit(transformer)
        for function in transformer.functions:
            if function.reason:
                self.warn(f"line {function.line}: {function.name}: {function.reason}")
        return tree


def _table(pairs: list[str] | None) -> dict[str, str]:
    return {name.strip(): text for name, _, text in (pair.partition("=") for pair in pairs or [])}

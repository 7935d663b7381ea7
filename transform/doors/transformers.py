"""The rules as libcst transformers, for use in `module.visit(...)`."""

from collections.abc import Mapping

import libcst as cst

from ..model.options import Options
from ..model.report import FunctionReport
from ..pipeline.run import run


class _RuleTransformer(cst.CSTTransformer):
    """Works on the module as a whole, because what a name means depends on all of it."""

    _rules: tuple[str, ...]

    def __init__(self, *, exact: bool = False, assume: Mapping[str, str] | None = None) -> None:
        super().__init__()
        self._options = Options(exact=exact, assume=assume)
        #: The report on the module that was visited last.
        self.functions: list[FunctionReport] = []

    def on_visit(self, node: cst.CSTNode) -> bool:
        if not isinstance(node, cst.Module):
            raise TypeError(f"{type(self).__name__} must visit a whole libcst.Module")
        return False

    def leave_Module(self, original_node: cst.Module, updated_node: cst.Module) -> cst.Module:
        source = updated_node.code
        result = run(source, "<module>", None, self._options, self._rules)
        self.functions = result.functions
        if result.code == source:
            return updated_node
        return cst.parse_module(result.code).with_changes(encoding=updated_node.encoding)


class AccumulatorTransformer(_RuleTransformer):
    """Applies Wand's pattern, and its trivial case the tail call. Other functions stay."""

    _rules = ("tail", "accumulator")


class TripleCompositionTransformer(_RuleTransformer):
    """Accumulates a matrix wherever the result is affine in the inner result."""

    _rules = ("triple",)

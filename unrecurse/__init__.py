"""Rewrite recursive Python functions into loops.

The code is in the folder `transform`, beside this one. It is loaded by its location and under
this package's name, so a module of the user's that is called `transform` is never in the way.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    # Each name comes from its own module, which a type checker finds past a user's `transform`.
    from transform.check.assertion import assert_equivalent
    from transform.doors.decorator import LoopifyError, loopify
    from transform.doors.text import rewrite
    from transform.doors.transformers import AccumulatorTransformer, TripleCompositionTransformer
    from transform.live.derivation import derive
    from transform.model.report import FunctionReport, Result
    from transform.rules import RULE_NAMES

    __all__ = [
        "RULE_NAMES",
        "AccumulatorTransformer",
        "FunctionReport",
        "LoopifyError",
        "Result",
        "TripleCompositionTransformer",
        "assert_equivalent",
        "derive",
        "loopify",
        "rewrite",
    ]
else:
    import os
    from importlib.machinery import PathFinder

    # The code runs in this very module, so that it is still the same object after a reload.
    _spec = PathFinder.find_spec("transform", [os.path.dirname(os.path.dirname(__file__))])
    __file__, __path__[:] = _spec.origin, _spec.submodule_search_locations
    exec(_spec.loader.get_code("transform"), globals())

"""Rewrite recursive Python functions into loops.

The code is in the folder `transform`, beside this one. It is loaded by its location and under
this package's name, so a module of the user's that is called `transform` is never in the way.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from transform import *  # noqa: F403
else:
    import os
    import sys
    from importlib.util import module_from_spec, spec_from_file_location

    _root = os.path.dirname(os.path.dirname(__file__))
    _spec = spec_from_file_location(__name__, os.path.join(_root, "transform", "__init__.py"))
    sys.modules[__name__] = module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules[__name__])

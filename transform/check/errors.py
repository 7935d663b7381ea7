"""What is known of an exception. A copy of its class has the same name, and a namesake has not."""

import builtins
import dis

from .process.loader import is_users
from .values.snapshot import is_users_class, origin_of
from .variants import Variant


def name_of(error: BaseException, variant: Variant) -> str:
    """A library's class with its module; the user's with the library's classes that it extends."""
    kind = type(error)
    if is_users_class(kind):
        name = kind.__qualname__.rpartition("<locals>.")[2]
        if variant.written:  # each of two classes may have its own copy
            name = name.removeprefix(f"{variant.written.__qualname__.rpartition('.')[0]}.")
        if (bases := origin_of(kind)) != "Exception" or hasattr(builtins, name):
            name += f"({bases})"
    else:
        name = origin_of(kind)
    if isinstance(error, BaseExceptionGroup):
        name += f"[{', '.join(sorted({name_of(each, variant) for each in error.exceptions}))}]"
    return name


def home_of(error: BaseException, variant: Variant) -> str | None:
    """The module of a user's class, unless it is the variant's own."""
    module = type(error).__module__
    is_own = module == variant.world.module.__name__
    return module if is_users_class(type(error)) and not is_own else None


def is_deliberate(error: BaseException) -> bool:
    """Whether a `raise` or an `assert` in the user's code made it, and not an operation."""
    place = error.__traceback__
    while place and place.tb_next:
        place = place.tb_next
    if place is None or not is_users(place.tb_frame.f_code.co_filename):
        return False
    return place.tb_frame.f_code.co_code[place.tb_lasti] == dis.opmap["RAISE_VARARGS"]

"""Limits on time, memory and depth.

Time is what the code spends computing or blocked, and not what it spends waiting for a busy
machine, so a verdict does not depend on the load.

Memory is capped by the system where it will do that, so that an allocation raises `MemoryError`.
Elsewhere the clock's ticks also look at the peak resident size, and end the process.
"""

import bisect
import contextlib
import ctypes
import faulthandler
import mmap
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any, TypeVar

T = TypeVar("T")

#: Bytes that a process may take on top of what it has.
MEMORY = 1 << 30
#: The exit code of a process that ended itself for taking more.
OUT_OF_MEMORY = 112
_TICK = 0.01

_expendable = False
#: The peak resident size at which this process ends itself, if the system does not cap it.
_ceiling: int | None = None


class Stop(BaseException):
    """Raised inside code that has used up its allowance."""


def make_expendable() -> None:
    """Cap this process's memory, and let `within` kill it when an exception is not enough."""
    global _expendable, _ceiling
    _expendable = True
    faulthandler.disable()
    if sys.platform == "win32":
        _join_capped_job(ctypes.WinDLL("kernel32"))
        return
    import resource

    signal.signal(signal.SIGVTALRM, signal.SIG_DFL)
    _set_limit(resource.RLIMIT_CORE, 0)
    _set_limit(resource.RLIMIT_FSIZE, MEMORY // 4)
    kind = getattr(resource, "RLIMIT_AS", resource.RLIMIT_DATA)  # OpenBSD has only the latter
    cap = _cap_from_proc() or _cap_by_trial(kind)
    _ceiling = None if cap and _set_limit(kind, cap) else _peak() + MEMORY


def _set_limit(kind: int, cap: int) -> bool:
    """Set a soft limit, and return whether the system took it."""
    import resource

    try:
        resource.setrlimit(kind, (cap, resource.getrlimit(kind)[1]))
    except (OSError, ValueError):
        return False
    return True


def _cap_from_proc() -> int | None:
    """The address space in use plus `MEMORY`, as Linux tells it."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError), open("/proc/self/statm") as status:
            return int(status.read().split()[0]) * mmap.PAGESIZE + MEMORY
    return None


def _cap_by_trial(kind: int) -> int | None:
    """The lowest limit that leaves room for `MEMORY`, or None if the system does not enforce one.

    No portable call tells how much address space is in use, and macOS starts with many gigabytes.
    The trial mappings are never touched, so they cost no memory.
    """
    import resource

    soft, hard = resource.getrlimit(kind)

    def has_room(cap: int, size: int = MEMORY) -> bool:
        try:
            resource.setrlimit(kind, (cap, hard))
            mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE).close()
        except (OSError, ValueError, MemoryError):
            return False
        finally:
            _set_limit(kind, soft)
        return True

    most = min(1 << 44, sys.maxsize) if hard == resource.RLIM_INFINITY else hard
    caps = range(MEMORY, most, MEMORY // 64)
    lowest = bisect.bisect_left(caps, True, key=has_room)
    is_enforced = lowest < len(caps) and not has_room(caps[lowest], MEMORY + MEMORY // 2)
    return caps[lowest] if is_enforced else None


def _peak() -> int:
    """The most bytes that this process has had resident."""
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


class _JobLimits(ctypes.Structure):
    """Windows' `JOBOBJECT_EXTENDED_LIMIT_INFORMATION`, with names for the fields that we use."""

    _fields_ = (
        ("times", ctypes.c_int64 * 2),
        ("flags", ctypes.c_uint32),
        ("working_set", ctypes.c_size_t * 2),
        ("processes", ctypes.c_uint32),
        ("affinity", ctypes.c_size_t),
        ("classes", ctypes.c_uint32 * 2),
        ("io", ctypes.c_uint64 * 6),
        ("process_memory", ctypes.c_size_t),
        ("job_memory", ctypes.c_size_t),
        ("peak_process_memory", ctypes.c_size_t),
        ("peak_job_memory", ctypes.c_size_t),
    )


def _join_capped_job(kernel: Any) -> None:
    """Cap the memory that this process commits on Windows. If a step fails, there is no cap."""
    extended_limits, limit_process_memory, this_process = 9, 0x100, ctypes.c_void_p(-1)
    kernel.CreateJobObjectW.restype = ctypes.c_void_p
    job, limits = ctypes.c_void_p(kernel.CreateJobObjectW(None, None)), _JobLimits()
    record = (job, extended_limits, ctypes.pointer(limits), ctypes.sizeof(limits))
    if job and kernel.AssignProcessToJobObject(job, this_process):
        kernel.QueryInformationJobObject(*record, None)
        limits.flags = limit_process_memory
        limits.process_memory = limits.peak_process_memory + MEMORY
        kernel.SetInformationJobObject(*record)


def within(seconds: float, action: Callable[[], T]) -> T:
    """Return `action()`, or raise `Stop` if it takes longer, even if it catches that."""
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        return _within_by_thread(seconds, action)
    spent, last, armed = 0.0, time.process_time(), True

    def tick(_signal: int, frame: FrameType | None) -> None:
        nonlocal spent, last
        if _ceiling and _peak() > _ceiling:  # a peak never falls, so the process is of no more use
            os._exit(OUT_OF_MEMORY)
        used = time.process_time() - last
        last += used
        # A starved process gets one signal for many ticks, so only a blocked one idles often.
        spent += used if used > _TICK / 20 else _TICK
        if armed and spent > seconds and frame and frame.f_code is not within.__code__:
            if _expendable and spent > seconds + 0.3:
                os.kill(os.getpid(), signal.SIGVTALRM)
            raise Stop

    handler = signal.signal(signal.SIGALRM, tick)
    timer = signal.setitimer(signal.ITIMER_REAL, _TICK, _TICK)
    if _expendable:  # for C code, which never gives a handler its turn
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds + 0.4)
    try:
        result = action()
    finally:
        armed = False
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)
        if _expendable:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    if spent > seconds:
        raise Stop
    return result


def _within_by_thread(seconds: float, action: Callable[[], T]) -> T:
    thread = ctypes.c_ulong(threading.get_ident())
    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc
    timer = threading.Timer(2 * seconds, interrupt, [thread, ctypes.py_object(Stop)])
    timer.start()
    try:
        return action()
    finally:
        timer.cancel()


@contextlib.contextmanager
def recursion_limit(frames: int) -> Iterator[None]:
    """Set Python's recursion limit for a while."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(frames)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)

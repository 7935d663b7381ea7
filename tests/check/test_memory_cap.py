"""The cap on memory, by each route that a system may take. Linux plays the other systems."""

import ctypes
import struct
import sys
from unittest import mock

import pytest

from transform.check.process import limits
from transform.check.process.forks import Death, forked

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs limits that are enforced")
resource = pytest.importorskip("resource")

MB = 1 << 20
ALLOWED = 64 * MB


@pytest.fixture(autouse=True)
def small_allowance(monkeypatch):
    monkeypatch.setattr(limits, "MEMORY", ALLOWED)


@pytest.fixture
def no_proc(monkeypatch):
    monkeypatch.setattr(limits, "_cap_from_proc", lambda: None)


def take(*sizes):
    """What a copy of this process reports as it fills each size, a megabyte at a time."""

    def fill(size):
        blocks = [b"x" * MB for _ in range(size // MB)]
        return len(blocks) * MB

    def work():
        for size in sizes:
            try:
                yield limits.within(30, lambda size=size: fill(size))
            except MemoryError:
                yield "MemoryError"

    return list(forked(work))


def assert_allocation_fails():
    assert take(32 * MB, 8 * ALLOWED, 32 * MB) == [32 * MB, "MemoryError", 32 * MB]


def test_linux():
    assert_allocation_fails()


def test_a_system_without_proc(no_proc):
    assert_allocation_fails()


def test_a_system_with_only_a_limit_on_data(no_proc, monkeypatch):
    monkeypatch.delattr(resource, "RLIMIT_AS")
    assert_allocation_fails()


def ignore(kind, caps):
    pass


def refuse(kind, caps):
    raise ValueError("current limit exceeds maximum limit")


def ignore_but_refuse_a_low_one(kind, caps):
    if 0 <= caps[0] < 400 << 30:
        refuse(kind, caps)


@pytest.mark.parametrize("setrlimit", [ignore, refuse, ignore_but_refuse_a_low_one])
def test_the_peak_is_watched_where_no_limit_holds(no_proc, monkeypatch, setrlimit):
    monkeypatch.setattr(resource, "setrlimit", setrlimit)
    assert take(32 * MB, 16 * ALLOWED) == [32 * MB, Death("ran out of memory")]


@pytest.mark.skipif(ctypes.sizeof(ctypes.c_void_p) != 8, reason="the offsets are for 64 bits")
def test_the_request_to_windows():
    def query(job, kind, record, size, written):
        ctypes.memmove(ctypes.addressof(record.contents) + 128, struct.pack("Q", 5 * MB), 8)

    kernel = mock.Mock(QueryInformationJobObject=query)
    kernel.CreateJobObjectW.return_value = 44
    limits._join_capped_job(kernel)
    job, kind, record, size = kernel.SetInformationJobObject.call_args.args
    assert (job.value, kind, size) == (44, 9, 144)
    assert struct.unpack_from("I", record.contents, 16) == (0x100,)
    assert struct.unpack_from("Q", record.contents, 112) == (5 * MB + ALLOWED,)

"""The frames rule: handlers, closures, generators and coroutines."""

from tests.rules.shapes import assert_agrees, assert_loops, assert_skipped
from tests.rules.tables import cases

PLAIN = {
    "try_finally": """
        def f(n):
            try:
                return f(n - 1) + 1 if n > 0 else 0
            finally:
                note(n)
        """,
    "exception_passes_every_level": """
        def f(n):
            if n <= 0:
                raise KeyError(0)
            try:
                f(n - 1)
            except ValueError:
                note("never")
        def run(n):
            with suppress(KeyError):
                f(n)
            return n
        """,
    "every_level_catches_and_raises_anew": """
        def f(n):
            if n <= 0:
                raise KeyError(0)
            try:
                f(n - 1)
            except KeyError as error:
                count = note(error.args[0])
            raise KeyError(count + 1)
        def run(n):
            try:
                f(n)
            except KeyError as error:
                return error.args[0]
        """,
    "every_level_catches_and_reraises": """
        def f(n):
            try:
                return f(n - 1) if n > 0 else 1 / 0
            except ZeroDivisionError:
                note(n)
                raise
        def run(n):
            with suppress(ZeroDivisionError):
                f(n)
            return n
        """,
    "call_in_finally_overrides_the_return": """
        def f(n):
            try:
                return note(0)
            finally:
                if n > 0:
                    return f(n - 1) + 1
        """,
    "with_swallows_an_exception": """
        def f(n):
            with suppress(KeyError):
                inner = f(n - 1) + 1 if n > 0 else 0
                raise KeyError(note(inner))
            return inner
        """,
    "except_star": """
        def f(n):
            try:
                raise ExceptionGroup("", [KeyError(f(n - 1) + 1 if n > 0 else 0)])
            except* KeyError as group:
                (count,) = group.exceptions[0].args
            return count
        """,
    "stop_iteration_crosses_the_levels": """
        def f(n):
            try:
                return f(n - 1) if n > 0 else next(iter(()))
            finally:
                note(n)
        def run(n):
            with suppress(StopIteration):
                f(n)
            return n
        """,
    "runtime_error_from_a_generator_stays_one": """
        def f(n):
            try:
                return f(n - 1) if n > 0 else list(next(iter(())) for _ in "a")
            except StopIteration:
                return None
        def run(n):
            try:
                f(n)
            except RuntimeError:
                return n
        """,
    "keyboard_interrupt_and_generator_exit": """
        def f(n, kind):
            try:
                if n <= 0:
                    raise kind
                f(n - 1, kind)
            finally:
                note(n)
        def run(n):
            for kind in KeyboardInterrupt, GeneratorExit:
                with suppress(kind):
                    f(n // 2, kind)
            return n
        """,
    "closure_sees_a_later_assignment": """
        def f(n, out):
            out.append(lambda: late)
            late = f(n - 1, out) + 1 if n > 0 else 0
            return late
        def run(n):
            f(n, out := [])
            return [note(get()) for get in out][0]
        """,
    "mutable_default_is_shared": """
        def f(n, seen=[], *, also={}):
            with suppress(KeyError):
                seen.append(n), also.update({n % 3: note(len(seen))})
                return f(n - 1) + 1 if n > 0 else 0
        """,
    "result_is_a_generator": """
        def f(n):
            with suppress(KeyError):
                total = next(f(n - 1)) + 1 if n > 0 else 0
                return (total for _ in "a")
        def run(n):
            return next(f(n))
        """,
}

GENERATORS = {
    "send_and_return_values": """
        def walk(n):
            try:
                got = yield n
                return got + (yield from walk(n - 1)) if n > 0 else 0
            finally:
                note(n)
        def run(n):
            next(generator := walk(n))
            try:
                while True:
                    note(generator.send(1))
            except StopIteration as stop:
                return stop.value
        """,
    "throw_is_caught_level_by_level": """
        def walk(n):
            try:
                yield from walk(n - 1) if n > 0 else "a"
            except KeyError:
                note(n)
            yield n
        def run(n):
            next(generator := walk(n))
            return [note(generator.throw(KeyError())) for _ in range(n + 1)][-1]
        """,
    "close_runs_the_innermost_clean_up_first": """
        def walk(n):
            try:
                if n > 0:
                    yield from walk(n - 1)
                yield n
            finally:
                note(n)
        def run(n):
            next(generator := walk(n))
            generator.close()
            return log[-1]
        """,
    "close_is_swallowed_or_turned_into_an_error": """
        def walk(n):
            try:
                if n > 0:
                    yield from walk(n - 1)
                yield n
            except GeneratorExit:
                note(n)
                if n % 3 == 1:
                    raise KeyError from None
            except KeyError:
                note(-n)
        def run(n):
            next(generator := walk(n))
            with suppress(KeyError):
                generator.close()
            return n
        """,
    "clean_up_recurses_while_closing": """
        def walk(n, loud):
            try:
                if n > 0:
                    yield from walk(n - 1, loud)
                if loud:
                    yield n
            finally:
                if note(loud):
                    yield from walk(0, False)
        def run(n):
            next(generator := walk(n, True))
            generator.close()
            return n
        """,
    "items_are_worked_on": """
        def walk(n):
            if n <= 0:
                yield 0
                return
            for item in walk(n - 1):
                yield note(item) + 1
            else:
                note("done")
        def run(n):
            return sum(walk(n))
        """,
    "loop_is_left_early": """
        def walk(n):
            try:
                item = -1
                if n > 0:
                    for item in walk(n - 1):
                        break
                yield note(item + 1)
                yield "never"
            finally:
                note(("closed", n))
        def run(n):
            return next(walk(n))
        """,
    "loop_body_raises": """
        def walk(n):
            try:
                if n > 0:
                    for item in walk(n - 1):
                        raise KeyError(item)
                yield 0
            except KeyError as error:
                yield note(error.args[0] + 1)
            finally:
                note(("closed", n))
        def run(n):
            return next(walk(n))
        """,
    "drained_by_a_builtin": """
        def walk(n):
            yield sum(walk(n - 1)) + len([*walk(0)]) if n > 0 else 0
        def run(n):
            return next(walk(n))
        """,
    "items_look_like_requests": """
        def walk(n):
            with suppress(KeyError):
                yield (None, [n])
                yield ()
                if n > 0:
                    yield from walk(n - 1)
        def run(n):
            return len(note(list(walk(n)))) // 2 - 1
        """,
    "held_in_a_variable_then_delegated_to": """
        def walk(n):
            if n > 0:
                rest = walk(note(n - 1))
            else:
                rest = []
            got = yield note(n)
            return (got or 0) + ((yield from rest) or 0)
        def run(n):
            next(generator := walk(n))
            try:
                while True:
                    generator.send(1)
            except StopIteration as stop:
                return stop.value - 1
        """,
    "held_in_a_variable_then_closed": """
        def walk(n):
            rest = walk(n - 1) if n > 0 else "ab"
            try:
                yield from rest
            finally:
                note(n)
        def run(n):
            next(generator := walk(n))
            generator.close()
            return log[-1]
        """,
    "held_in_a_variable_then_looped_over": """
        def walk(n):
            items = walk(n - 1) if n > 0 else [-1]
            note(n)
            for item in items:
                yield note(item) + 1
        def run(n):
            return sum(walk(n))
        """,
}

COROUTINES = {
    "awaits_under_try": """
        async def f(n):
            try:
                if n % 5000 < 3:
                    await asyncio.sleep(0)
                return await f(n - 1) + 1 if n > 0 else 0
            finally:
                note(n)
        async def both(n):
            return (await asyncio.gather(f(n), f(2)))[0]
        def run(n):
            return asyncio.run(both(n))
        """,
    "cancellation_unwinds_every_level": """
        async def f(n):
            try:
                await (f(n - 1) if n > 0 else asyncio.Event().wait())
            except asyncio.CancelledError:
                if n < 3:
                    await asyncio.sleep(0)
                note(n)
                raise
        async def cancel(n):
            task = asyncio.create_task(f(n))
            await asyncio.sleep(0)
            task.cancel()
            await asyncio.wait([task])
            return task.cancelled() and log[-1]
        def run(n):
            return asyncio.run(cancel(n))
        """,
    "held_in_a_variable_then_awaited": """
        async def f(n):
            pending = f(n - 1) if n > 0 else asyncio.sleep(0, -1)
            note(n)
            return await pending + 1
        def run(n):
            return asyncio.run(f(n))
        """,
    "async_with_and_comprehension": """
        class Guard:
            async def __aenter__(self):
                return note(1)
            async def __aexit__(self, *error):
                note("left")
        async def f(n):
            async with Guard() as one:
                return sum([await f(m) + one for m in range(n)[-1:]])
        def run(n):
            return asyncio.run(f(n))
        """,
    "closed_while_suspended": """
        async def f(n):
            try:
                if n > 0:
                    await f(n - 1)
                await asyncio.sleep(0)
            finally:
                note(n)
        def run(n):
            (coroutine := f(n)).send(None)
            coroutine.close()
            return log[-1]
        """,
    "async_generator": """
        async def walk(n):
            if n <= 0:
                await asyncio.sleep(0)
                yield 0
                return
            async for item in walk(n - 1):
                yield note(item) + 1
        async def total(n):
            return sum([item async for item in walk(n)])
        def run(n):
            return asyncio.run(total(n))
        """,
    "async_generator_with_asend_athrow_and_aclose": """
        async def walk(n):
            total = sum([item + 1 async for item in walk(n - 1)]) if n > 0 else 0
            try:
                note((yield total))
            except KeyError:
                yield "caught"
            finally:
                await asyncio.sleep(0) if n < 3 else note(n)
        async def use(n):
            generator, other = walk(n), walk(1)
            total = await anext(generator)
            note(await generator.athrow(KeyError()))
            await generator.aclose()
            await anext(other)
            with suppress(StopAsyncIteration):
                await other.asend("sent")
            return total
        def run(n):
            return asyncio.run(use(n))
        """,
}

SHALLOW = {
    "yield_while_closing_is_an_error": """
        def walk(n):
            try:
                if n > 0:
                    yield from walk(n - 1)
                yield n
            except GeneratorExit:
                if n == 1:
                    yield "ignored"
                raise
        def run(n):
            next(generator := walk(n))
            try:
                generator.close()
            except RuntimeError as error:
                return str(error)
        """,
    "stop_iteration_in_a_generator_is_a_runtime_error": """
        def walk(n):
            try:
                if n > 0:
                    yield from walk(n - 1)
            except RuntimeError:
                yield n
            next(iter(()))
        def run(n):
            with suppress(RuntimeError):
                for item in walk(n):
                    note(item)
        """,
    "wrong_arguments_fail_at_the_call": """
        def f(n):
            try:
                return f(n - 1, 2) if n % 2 else n and f(n - 1)
            except TypeError:
                return "caught", n
        """,
    "cause_survives": """
        def f(n):
            try:
                return f(n - 1) if n else {}[n]
            except KeyError as error:
                raise ValueError(n) from error
        def run(n):
            try:
                f(n)
            except ValueError as error:
                return error, error.__cause__
        """,
    "foreign_generator_gets_send_and_close": """
        def echo():
            try:
                while True:
                    note((yield))
            finally:
                note("closed")
        def walk(n):
            with suppress(KeyError):
                if n:
                    yield from walk(n - 1)
                yield from echo()
        def run(n):
            next(generator := walk(n))
            generator.send("word")
            generator.close()
        """,
}

SKIPPED = {
    "generator_is_also_advanced_by_hand": (
        """
        def walk(n):
            rest = walk(n - 1)
            yield next(rest)
            yield from rest
        """,
        "generator that other code runs",
    ),
    "held_generator_is_resumed_by_a_second_loop": (
        """
        def walk(n):
            rest = walk(n - 1)
            for _ in "ab":
                for item in rest:
                    break
                yield item
        """,
        "generator that other code runs",
    ),
    "held_generator_has_a_clean_up": (
        """
        def walk(n):
            rest = walk(n - 1)
            try:
                for item in rest:
                    break
                yield item
            finally:
                note(n)
        """,
        "generator that other code runs",
    ),
    "coroutines_run_side_by_side": (
        """
        async def f(n):
            return n and await asyncio.gather(f(n - 1), f(n - 1))
        """,
        "coroutine that other code runs",
    ),
    "warning_counts_the_frames": (
        """
        import warnings
        def f(n, nested=0):
            warnings.warn("deep", stacklevel=nested + 2)
            return n and f(n - 1, nested + 1)
        """,
        "counts the frames",
    ),
}


@cases(PLAIN | GENERATORS | COROUTINES)
def test_goes_deep(case):
    assert_loops(case, "frames", rule="frames")
    assert_loops(case)


@cases(SHALLOW)
def test_fails_as_the_original_does(case):
    assert_agrees(case, rule="frames")


@cases(SKIPPED)
def test_is_skipped(case):
    assert_skipped(*case)

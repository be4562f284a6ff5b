"""Timing one call in a process of its own, and printing tables. See docs/performance.md."""

import math
import multiprocessing
import os
import resource
import signal
import time
from typing import NamedTuple

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"


class Timing(NamedTuple):
    """CPU seconds, the call's result, and peak GB. The result is None if the cap stopped it."""

    seconds: float
    value: object
    memory: float

    @property
    def sign(self):
        """What stands before the seconds, and before a ratio that has them on top."""
        return "> " * (self.value is None)


def _repeated(function, arguments, cap, most, answer):
    seconds = []
    while len(seconds) < most and sum(seconds) < 0.5:
        signal.setitimer(signal.ITIMER_PROF, cap)
        # While that timer runs, the process's clock moves only in ticks; the thread's does not.
        start = time.thread_time()
        value = function(*arguments)
        seconds.append(time.thread_time() - start)
    signal.setitimer(signal.ITIMER_PROF, 0)
    answer.send((min(seconds), value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20))


def timed(function, *arguments, cap=3600.0, most=5):
    """The best of up to `most` runs within half a second."""
    context, before = multiprocessing.get_context("fork"), sum(os.times()[2:4])
    answers, answer = context.Pipe(duplex=False)
    process = context.Process(target=_repeated, args=(function, arguments, cap, most, answer))
    process.start()
    process.join()
    if process.exitcode == -signal.SIGPROF:
        # On a busy machine the timer may go off before that much has been used.
        return Timing(min(cap, sum(os.times()[2:4]) - before), None, math.nan)
    if process.exitcode:
        raise RuntimeError(f"{function.__name__} failed")
    return Timing(*answers.recv())


def check_agree(ours, theirs):
    """A rival that finishes must find the same value."""
    assert theirs.value is None or math.isclose(theirs.value, ours.value, rel_tol=1e-6), (
        ours,
        theirs,
    )


def show(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title, *columns):
    print(f"\n### {title}\n")
    show(*columns)
    print("|---|" + "--:|" * (len(columns) - 1))

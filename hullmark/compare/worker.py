"""One child process that runs tasks, and that can be killed when a task overruns.

`multiprocessing` would import the user's script again in each child, and its pools cannot stop a
single task, so the child is a plain subprocess that reads pickles from its standard input.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

from hullmark.errors import HullmarkError

_to_parent: IO[bytes] | None = None


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a task that raised, was killed at its limit, or died.

    `interim` is the last thing that the task passed to `tell_parent`.
    """

    message: str
    error: type[BaseException] | None = None
    timed_out: bool = False
    interim: Any = None


def attempt(function: Callable[[Any], Any], task: Any) -> Any:
    """`function(task)`, or the `Failure` that describes what it raised."""
    try:
        return function(task)
    except HullmarkError as error:
        return Failure(str(error), type(error))
    except MemoryError:
        return Failure("out of memory", MemoryError)
    except Exception as error:
        if os.environ.get("HULLMARK_DEBUG"):
            raise
        return Failure(f"{type(error).__name__}: {error}", Exception)


def tell_parent(interim: Any) -> None:
    """From inside a task: leave a value that outlives a kill."""
    _send("interim", interim)


class Worker:
    """The parent's end. The child starts with the first task, and again after it has died."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None

    def run(self, payload: bytes, kill_after: float | None) -> Any:
        """Run a pickled `(function, task)`; the clock starts once the child has unpacked it."""
        if self._child is None or self._child.poll() is not None:
            self._child = _start_child()
        child, interim, overran = self._child, None, threading.Event()
        assert child.stdin is not None and child.stdout is not None

        def kill() -> None:
            overran.set()
            child.kill()

        timer = threading.Timer(min(kill_after or 0, threading.TIMEOUT_MAX), kill)
        try:
            pickle.dump(payload, child.stdin)
            child.stdin.flush()
            while (message := pickle.load(child.stdout))[0] != "result":
                if message[0] == "interim":
                    interim = message[1]
                elif message[0] == "warning":
                    warnings.warn(message[1], stacklevel=1)
                elif kill_after is not None:
                    timer.start()
            return message[1]
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.close()
            if overran.is_set():
                return Failure("stopped at the time limit", timed_out=True, interim=interim)
            cause = f"its process died with code {child.returncode}, perhaps for lack of memory"
            return Failure(cause, interim=interim)
        finally:
            timer.cancel()
            if overran.is_set():
                self.close()

    def kill(self) -> None:
        """From another thread: end the task that is running."""
        if (child := self._child) is not None:
            child.kill()

    def close(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            child.kill()
            with suppress(OSError), child:
                pass


def _start_child() -> "subprocess.Popen[bytes]":
    environment = {"OMP_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", "from hullmark.compare.worker import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        start_new_session=True,  # Ctrl-C is for the parent, which then stops its children
    )


def serve() -> None:
    """The child's loop."""
    global _to_parent
    _to_parent = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints must stay out of the pipe
    sys.stdout = sys.stderr
    warnings.showwarning = lambda message, *_, **__: _send("warning", str(message))
    payloads: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_listen, args=(payloads,), daemon=True).start()
    while True:
        _send("result", attempt(_unpack_and_run, payloads.get()))


def _unpack_and_run(payload: bytes) -> Any:
    function, task = pickle.loads(payload)
    _send("started", None)
    return function(task)


def _listen(payloads: "queue.Queue[bytes]") -> None:
    """Read tasks. The pipe's end means that the parent is gone, so stop even in mid-solve."""
    try:
        while True:
            payloads.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _send(kind: str, value: Any) -> None:
    if _to_parent is not None:
        _to_parent.write(pickle.dumps((kind, value)))
        _to_parent.flush()

"""Running independent tasks here, on a pool of processes, or on a Dask cluster."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import redirect_stdout
from typing import Any, TypeAlias

from hullmark import __version__
from hullmark.compare.routines import dumps
from hullmark.compare.worker import Failure, Worker, attempt
from hullmark.errors import InputError

__all__ = ["Failure", "Progress", "Workers", "run_tasks"]

Progress: TypeAlias = Callable[[int, int, str], None]
"""`progress(done, total, what)` is called as work finishes."""

_CONNECT_SECONDS, _WATCH_SECONDS = 10, 0.25
_this_thread = threading.local()


class Workers:
    """A pool that serves several batches: `with Workers(jobs) as pool: pool.run(f, tasks)`."""

    def __init__(self, jobs: int = 1, scheduler: str | None = None) -> None:
        if jobs < 1:
            raise InputError(f"--jobs must be at least 1, not {jobs}")
        self._jobs = jobs
        self._client = None if scheduler is None else _connect(scheduler)
        self._children: list[Worker] = []
        self._threads = ThreadPoolExecutor(jobs)

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for child in self._children:
            child.close()
        if self._client is not None:
            self._client.close()

    def run(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], kill_after: float | None = None
    ) -> Iterator[tuple[int, Any]]:
        """Yield `(position, function(task))` as tasks finish; a `Failure` for one that did not.

        With one job and no `kill_after` (seconds for each task), they run in this process.
        """
        if self._client is None and self._jobs == 1 and kill_after is None:
            for position, task in enumerate(tasks):
                with redirect_stdout(sys.stderr):  # As in a child: standard output is the table's.
                    result = attempt(function, task)
                yield position, result
            return
        payloads = [dumps((function, task)) for task in tasks]
        if self._client is not None:
            yield from _on_dask(self._client, payloads, kill_after)
            return
        futures = {
            self._threads.submit(_in_child, payload, kill_after, self._children): position
            for position, payload in enumerate(payloads)
        }
        for future in as_completed(futures):
            yield futures[future], future.result()


def run_tasks(
    function: Callable[[Any], Any],
    tasks: Sequence[Any],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    kill_after: float | None = None,
) -> Iterator[tuple[int, Any]]:
    """`Workers.run` on a pool that lasts for this one batch."""
    with Workers(jobs, scheduler) as pool:
        yield from pool.run(function, tasks, kill_after)


def _in_child(payload: bytes, kill_after: float | None, children: list[Worker]) -> Any:
    return _own_child(children).run(payload, kill_after)


def _own_child(children: list[Worker]) -> Worker:
    """The child that belongs to this thread, of our pool or of a Dask worker."""
    if not hasattr(_this_thread, "child"):
        _this_thread.child = Worker()
        children.append(_this_thread.child)
    return _this_thread.child


def _on_dask_worker(payload: bytes, kill_after: float | None) -> tuple[Any, str]:
    """The task's result, and this machine's version of hullmark.

    Dask cannot stop a task that has begun. It only marks it, when its client cancels or goes away.
    """
    from distributed import get_worker

    worker, child, finished = get_worker(), _own_child([]), threading.Event()
    key = worker.get_current_task()

    def watch() -> None:
        while not finished.wait(_WATCH_SECONDS):
            if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
                child.kill()

    threading.Thread(target=watch, daemon=True).start()
    try:
        return child.run(payload, kill_after), __version__
    finally:
        finished.set()


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: run pip install '.[dask]' in hullmark's folder"
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    if not client.nthreads():
        warnings.warn(f"waiting for a worker: start `dask worker {scheduler}`", stacklevel=1)
    return client


def _on_dask(
    client: Any, payloads: list[bytes], kill_after: float | None
) -> Iterator[tuple[int, Any]]:
    import distributed

    futures = {
        client.submit(_on_dask_worker, payload, kill_after, pure=False): position
        for position, payload in enumerate(payloads)
    }
    for future in distributed.as_completed(futures, loop=client.loop):
        try:
            result, version = future.result()
            if version != __version__:
                warnings.warn(
                    f"a Dask worker has hullmark {version}, and this is {__version__}", stacklevel=1
                )
        except Exception as error:
            result = Failure(f"the Dask cluster lost it: {type(error).__name__}: {error}")
        yield futures[future], result

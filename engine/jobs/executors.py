"""Where a study runs: on local processes, on the caller's executor, or on a Dask cluster."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..errors import InputError
from .pool import WorkerPool

PACKAGE = __name__.removesuffix(".jobs.executors")


@contextmanager
def executor_for(choice: Executor | str | int | None) -> Iterator[Executor]:
    """An executor as it is; a Dask scheduler's address; or that many local processes, by default one for each core."""
    if isinstance(choice, Executor):
        yield choice
    elif isinstance(choice, str):
        try:
            from distributed import Client

            client = Client(choice, timeout=5, set_as_default=False)
        except ImportError:
            raise InputError(
                "A Dask cluster needs the package 'distributed'. Install it with: pip install distributed"
            ) from None
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {choice}: {error}") from None
        with client:
            yield _Cluster(client.get_executor(pure=False))
    else:
        if choice is not None and not 1 <= choice <= 256:
            raise InputError(f"The number of workers must be from 1 to 256, not {choice}.")
        with WorkerPool(choice) as pool:
            yield pool


class InProcess(Executor):
    """For work that takes less time than a pool takes to start."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        future: Future = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


class _Cluster(Executor):
    """A pickle names modules. The engine is `engine` in a clone and to the pages, and `butterfly_opf.engine` when
    installed, so a job is unpickled under the name that its worker knows."""

    def __init__(self, dask: Executor) -> None:
        self._dask = dask

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        # A local function travels by value. It may use nothing of ours.
        def job(pickled: bytes, sent_as: str) -> Any:
            from importlib.util import find_spec
            from io import BytesIO

            known_as = "butterfly_opf.engine" if find_spec("butterfly_opf") else "engine"

            class Renaming(pickle.Unpickler):
                def find_class(self, module: str, name: str) -> object:
                    ours = module.startswith(f"{sent_as}.")
                    return super().find_class(known_as + module.removeprefix(sent_as) if ours else module, name)

            return Renaming(BytesIO(pickled)).load()()

        return self._dask.submit(job, pickle.dumps(partial(fn, *args, **kwargs)), PACKAGE)

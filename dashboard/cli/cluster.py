"""A Dask cluster as a `concurrent.futures` executor."""

import logging
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

from spdecore.support import require

CONNECT_SECONDS = 10


@contextmanager
def _no_logs() -> Iterator[None]:
    """Dask and Tornado log a traceback for each batch that is cancelled, as by Ctrl-C."""
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Connect to a scheduler. The cluster's own failures are raised as ConnectionError."""
    distributed = require("distributed", "--scheduler", '"dask[distributed]"')
    try:
        # A client that fails on a malformed address hangs when it is closed.
        distributed.comm.get_address_host_port(address)
    except (ValueError, NotImplementedError) as error:
        raise ValueError(f"--scheduler is {address!r} ({error}): write tcp://HOST:PORT.") from None
    try:
        with _no_logs():
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError):
        raise ConnectionError(
            f"No Dask scheduler answers at {address}: start one with `dask scheduler`, "
            "or correct the address."
        ) from None

    with _no_logs(), client, warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(message, file=sys.stderr)
        try:
            yield client.get_executor(pure=False)
        except distributed.KilledWorker:
            raise ConnectionError(
                "A batch of paths ended every worker that tried it: see the workers' logs, "
                "and check that they have enough memory and this version of spdecore."
            ) from None
        except (CancelledError, OSError, RuntimeError) as error:
            raise ConnectionError(
                f"The cluster at {address} dropped the job ({type(error).__name__}): check that "
                "the scheduler runs, and that it and its workers have this version of spdecore."
            ) from None

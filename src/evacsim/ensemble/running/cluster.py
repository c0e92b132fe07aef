"""A Dask cluster, watched so that each way in which it can fail is named within seconds."""

import math
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pkgutil import resolve_name
from typing import Any

from evacsim.errors import EvacsimError, InputError, InputWarning
from evacsim.version import __version__

RESUMES = "Stored runs are kept, and the same command resumes"
WAIT_SETTING = "EVACTUI_WAIT_FOR_WORKERS_S"
_WAIT_S = 15.0  # for a worker, unless WAIT_SETTING says otherwise
_WARN_AFTER_S = 2.0  # without a worker
_POLL_S = 0.2  # between looks for a worker
_CONNECT_S = 5.0
_ANSWER_S = 10.0  # after which the scheduler counts as lost
_CHUNKS_PER_THREAD = 2  # so that a thread has its next chunk at hand
_VERSION = "evacsim.version:__version__"  # asked for through the standard library, which every machine has


class Cluster:
    """A connection to a Dask scheduler, which checks that it and each new worker have this version of evactui."""

    def __init__(self, client: Any, address: str, jobs: int | None, wait_s: float) -> None:
        self.client, self.address, self.jobs, self.wait_s = client, address, jobs, wait_s
        self.executor = client.get_executor(pure=False)
        self._checked: set[str] = set()
        self._call_for_workers: Any = None
        self._staffed_at, self._has_warned = time.monotonic(), False

    def check_scheduler(self) -> None:
        """Raise EvacsimError unless the scheduler has this version of evactui; it unpacks each task."""
        try:
            version = self.client.run_on_scheduler(resolve_name, _VERSION)
            if version == __version__:  # have it import the rest now, or it would seem lost while it did
                self.client.run_on_scheduler(resolve_name, "evacsim.ensemble.running.workers:MAX_JOBS")
        except OSError as error:
            raise self._lost() from error
        except Exception as error:
            version = error
        _require_evactui(f"the scheduler at {self.address}", version)

    def capacity(self) -> int:
        """Return the number of chunks to keep under way. Raises EvacsimError if the cluster cannot work."""
        try:
            threads = self.client.nthreads(callback_timeout=_ANSWER_S)
            new = sorted(threads.keys() - self._checked)
            versions = self.client.run(resolve_name, _VERSION, workers=new, on_error="return") if new else {}
        except Exception as error:
            raise self._lost() from error
        for worker, version in versions.items():
            if not isinstance(version, OSError):  # else it has just gone, and Dask gives its work to others
                _require_evactui(f"the worker at {worker}", version)
                self._checked.add(worker)
        if not threads:
            self._wait_for_workers()
            return 0  # a chunk would crash a worker without evactui before it could be asked
        self._staffed_at, self._call_for_workers = time.monotonic(), None
        return self.jobs or _CHUNKS_PER_THREAD * sum(threads.values())

    def _wait_for_workers(self) -> None:
        """Pause while there are no workers; warn once, and give up after `wait_s`."""
        if self._call_for_workers is None:  # an adaptive cluster starts some only for a task
            self._call_for_workers = self.client.submit(resolve_name, _VERSION, pure=False)
        time.sleep(_POLL_S)
        waited = time.monotonic() - self._staffed_at
        if waited > self.wait_s:
            raise EvacsimError(
                f"the scheduler at {self.address} has had no workers for {self.wait_s:g} s. Start one with "
                f"`dask worker {self.address}`, or set {WAIT_SETTING} to wait longer. {RESUMES}"
            )
        if waited > _WARN_AFTER_S and not self._has_warned:
            self._has_warned = True
            warnings.warn(f"the scheduler at {self.address} has no workers; waiting.", InputWarning, stacklevel=2)

    def _lost(self) -> EvacsimError:
        """Return the error for a scheduler that has stopped answering."""
        return EvacsimError(f"the scheduler at {self.address} no longer answers. {RESUMES}")


def _require_evactui(who: str, version: object) -> None:
    """Raise EvacsimError unless a machine has this version. `version` is its answer, or the error it gave."""
    if version != __version__:
        fault = f"has evactui {version}" if isinstance(version, str) else f"cannot import evactui ({version})"
        raise EvacsimError(f"{who} {fault}; install {__version__} on the scheduler and on every worker. {RESUMES}")


@contextmanager
def connected(address: str, jobs: int | None) -> Iterator[Cluster]:
    """Yield the checked cluster at an address, and close the connection afterwards."""
    wait_s = _wait_s()
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask: run pip install 'dask[distributed]'") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address!r} is no scheduler address ({error}); write tcp://HOST:PORT") from None
    except OSError as error:
        raise EvacsimError(f"no Dask scheduler answers at {address}; is it running?") from error
    try:
        cluster = Cluster(client, address, jobs, wait_s)
        cluster.check_scheduler()
        yield cluster
    finally:
        with suppress(OSError):  # a lost scheduler cannot be bidden farewell
            client.close(timeout=1)


def _wait_s() -> float:
    """Return the seconds to wait for workers, which the environment may set."""
    text = os.environ.get(WAIT_SETTING) or str(_WAIT_S)
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise InputError(f"{WAIT_SETTING} must be a number of seconds, or inf; not {text!r}")
    return seconds

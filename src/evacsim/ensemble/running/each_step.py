"""Runs that a user's function changes between steps, and the marks that keep them apart from plain runs."""

import uuid
from collections.abc import Callable

from evacsim.engine.results import RunResult, Status
from evacsim.engine.simulation import Simulation
from evacsim.ensemble.storage.folder import Manifest
from evacsim.errors import InputError, brief

EachStep = Callable[[Simulation], object]
_MARK = " with each_step"


def finish_with(each_step: EachStep, simulation: Simulation, cancelled: Callable[[], bool] | None) -> RunResult:
    """Run to the end, or until `cancelled` says so, and call the function before each step."""
    run = simulation.run
    while simulation.status == Status.RUNNING and not (cancelled and cancelled()):
        step = simulation.step
        try:
            each_step(simulation)
        except Exception as error:
            error.add_note(f"each_step failed in run {run}, at step {step}")
            raise
        if (simulation.run, simulation.step) != (run, step):
            raise InputError("each_step must not advance or restart the simulation; to look ahead, advance its copy()")
        simulation.advance(1)
    return simulation.result()


def jobs_for(each_step: EachStep | None, jobs: int | None, scheduler: str | None) -> int | None:
    """Return the number of jobs to use, or None for the default.

    A function gets one thread by default: Python runs one at a time, and the function may keep state.
    """
    if each_step is not None and jobs is None and scheduler is None:
        return 1
    return jobs


def marked(manifest: Manifest, each_step: EachStep | None) -> Manifest:
    """Return the manifest for runs with this function; without one, the manifest as it is.

    No hash can tell what a function will do, as it may read any variable. So the fingerprint is one of a kind, and no
    chunk of another batch fits it.
    """
    if each_step is None:
        return manifest
    if not callable(each_step):
        raise InputError(f"each_step must be a function that takes a Simulation, not {brief(each_step)}")
    return manifest | {
        "kind": manifest["kind"] + _MARK,
        "fingerprint": f"{manifest['fingerprint']}{_MARK} {uuid.uuid4().hex}",
        "each_step": getattr(each_step, "__name__", None) or type(each_step).__name__,
    }


def plain_kind(manifest: Manifest) -> str:
    """Return what a folder holds, such as "batch" or "sweep", whether or not a function changed its runs."""
    return manifest["kind"].removesuffix(_MARK)


def plain_fingerprint(manifest: Manifest) -> str:
    """Return the fingerprint of the scenario alone."""
    return manifest["fingerprint"].partition(_MARK)[0]

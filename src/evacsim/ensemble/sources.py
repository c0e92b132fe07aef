"""Arguments that may be results or a scenario, each as an object or by its path."""

import os
from pathlib import Path

from evacsim.ensemble.results import Results, read_batch
from evacsim.ensemble.storage.folder import MANIFEST
from evacsim.errors import InputError, brief
from evacsim.loading import scenario_from
from evacsim.scenario.schema import Scenario

Source = Results | Scenario | str | Path


def results_or_scenario(source: Source) -> Results | Scenario:
    """Return a source as an object. A path is a batch's if it has a manifest in it, and else a scenario's."""
    if isinstance(source, Results | Scenario):
        return source
    if not isinstance(source, str | Path):
        raise InputError(f"give the results of one batch or a scenario, or the path of either; not {brief(source)}")
    if os.path.isfile(Path(source, MANIFEST)):
        return read_batch(Path(source))
    return scenario_from(source)


def scenario_of(source: Source) -> Scenario:
    """Return the scenario that a source is, or that its runs are of."""
    loaded = results_or_scenario(source)
    return loaded.scenario if isinstance(loaded, Results) else loaded


def run_to_simulate(source: Results | Scenario, run: int | str) -> tuple[Scenario, int]:
    """Return the scenario and the number that give a run. One of a batch is refused if it would differ."""
    if isinstance(source, Scenario):
        if isinstance(run, str):
            raise InputError(f"a scenario's runs go by number; the run {brief(run)} needs the results of a batch")
        return source, run
    if source.each_step:
        raise InputError(f"the function {source.each_step} changed these runs, so the scenario cannot repeat them")
    if not source.can_be_replayed:
        raise InputError(f"evactui {source.manifest['version']} made these runs, and this version cannot repeat them")
    return source.scenario, source.pick(run)

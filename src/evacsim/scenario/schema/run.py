"""`[run]`: the seed, the size of a batch and the step limit."""

from pydantic import Field

from evacsim.scenario.limits import MAX_RUNS, MAX_STEPS
from evacsim.scenario.values import Table, Whole


class Run(Table):
    """Defaults for running the scenario."""

    seed: Whole = Field(default=0, ge=0, le=2**63 - 1, description="With the run's number, it fixes an evacuation.")
    runs: Whole = Field(default=1000, ge=1, le=MAX_RUNS, description="The size of a batch.")
    watch: Whole = Field(default=0, ge=0, lt=MAX_RUNS, description="The run that `watch` shows first.")
    max_steps: Whole | None = Field(
        default=None, ge=1, le=MAX_STEPS, description="The step limit. Default: 2,000 a person, at least 100,000."
    )

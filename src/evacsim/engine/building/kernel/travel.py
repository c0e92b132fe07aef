"""How long walking takes."""

from evacsim.engine.building.kernel.state import STEP_S, Record
from evacsim.support.jit import rule

USUAL_SPEED_M_S = 1.34  # Weidmann's mean free speed
USUAL_PACE = 1 / (USUAL_SPEED_M_S * STEP_S)  # steps a level metre, where a figure must hold for everyone


@rule
def travel_time(person: Record, metres: float) -> float:
    """Return the steps that a person needs for so many level metres, with no one in their way.

    Every move and every person's estimate of a walk comes here, and nothing else reads their pace. The slowness of a
    stair is already part of its level metres.
    """
    return metres * person.pace

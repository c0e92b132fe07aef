"""Meters: each gate and each section lets one person through per headway, which is one over its capacity."""

from evacsim.engine.building.kernel.state import Record, Site, State
from evacsim.geometry.navigation.limits import BACKWARD, EITHER_WAY, FORWARD
from evacsim.support.jit import routine, rule

HURRY = 0.1  # the share by which someone of propensity 0 shortens their headway


@rule
def own_headway(person: Record, headway: float) -> float:
    """Return a person's headway at a meter, in steps. They keep their own multiple of the mean at every one."""
    haste = 1 - HURRY * max(1 - 2 * person.propensity, 0.0)
    return headway * person.headway * haste


@rule
def count_through(state: State, site: Site, gate: int, person: Record, time: float) -> None:
    """Count a person through a gate. Both ways along a flight count on one meter."""
    meter, headway = state.meters[min(gate, site.gates.twin[gate])], site.gates.headway[gate]
    if headway > 0:
        meter.free_at = max(meter.free_at, time - site.gates.slack[gate]) + own_headway(person, headway)


@routine
def limits_free_at(state: State, site: Site, limits: int, person: Record) -> float:
    """Return when all the sections in a list of limits let a person cross."""
    free_at = 0.0
    for entry in range(site.limits.first[limits], site.limits.first[limits + 1]):
        gate, direction = site.limits.gate[entry], site.limits.direction[entry]
        if direction == EITHER_WAY:
            free_at = max(free_at, state.meters[gate].free_at)
        elif _applies_to(site, gate, person):
            free_at = max(free_at, state.meters[gate].free_each_way[direction])
    return free_at


@rule
def _applies_to(site: Site, section: int, person: Record) -> bool:
    """Return whether a section limits a person. One that ends in an opening limits only those who walk past that."""
    opening = site.limits.opening[section]
    return opening != person.came_by and opening != site.legs.meter[person.leg]


@routine
def count_across(state: State, site: Site, limits: int, person: Record, time: float) -> None:
    """Count a person across the sections in a list of limits.

    A step back gives the time back, since people who walk along a section zigzag across it.
    """
    for entry in range(site.limits.first[limits], site.limits.first[limits + 1]):
        gate, direction = site.limits.gate[entry], site.limits.direction[entry]
        meter, headway = state.meters[gate], site.gates.headway[gate]
        if direction == EITHER_WAY:
            count_through(state, site, gate, person, time)
            meter.crossed += 1
        elif _applies_to(site, gate, person):
            taken, free_at = own_headway(person, headway), meter.free_each_way
            free_at[direction] = max(free_at[direction], time - site.gates.slack[gate]) + taken
            free_at[FORWARD + BACKWARD - direction] -= taken
            meter.crossed += 1 if direction == FORWARD else -1

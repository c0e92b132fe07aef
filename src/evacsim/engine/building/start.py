"""The start of a run in a building: what all runs of a scenario share, and the crowd drawn for one."""

import hashlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from evacsim.engine.building.kernel import state as tables
from evacsim.engine.building.kernel.state import ABSENT, AGENDA_STEPS, LONG_AGO, NONE, STEP_S, WAITING, State
from evacsim.engine.building.site import gates_table, ground_table, legs_table
from evacsim.engine.building.traffic import Regions
from evacsim.engine.log import new_log
from evacsim.geometry.navigation.crowd import BuildingLayout
from evacsim.geometry.navigation.legs import legs_of
from evacsim.geometry.navigation.limits import Limits, limits_of
from evacsim.geometry.navigation.marching import new_heap
from evacsim.scenario.distributions import DELAY, PROPENSITY, quantile_function
from evacsim.scenario.schema import Group, Scenario
from evacsim.scenario.speeds import speed_quantile

_FLOODS_A_PLACE = 4
_PATHS_A_LABEL, _PATHS_A_PERSON = 4, 2
_MOST_TRAIL_WORDS = 2**22  # for all people together
_FEWEST_TRAIL_WORDS = 4  # for each, if trails cannot be whole
_MISJUDGED = 0.005  # the most by which a leg's length is misjudged


@dataclass(frozen=True)
class Setting:
    """A scenario made ready to run. `arriving` are the groups that come in during the run."""

    scenario: Scenario
    layout: BuildingLayout
    ground: tables.Ground
    legs: tables.Legs
    gates: tables.Gates
    limits: Limits
    groups: tables.Groups
    routes: tuple[frozenset[int], ...]
    regions: Regions
    doubtful: tuple[int, ...]
    arriving: tuple[int, ...]


def setting_for(scenario: Scenario, layout: BuildingLayout) -> Setting:
    numbers = {name: index for index, name in enumerate(scenario.exit_names)}
    unsure = [{numbers[name] for name, share in group.knows.items() if share < 1} for group in scenario.crowd]
    doubtful = tuple(sorted(set().union(*unsure)))
    known = [allowed - doubts for allowed, doubts in zip(layout.allowed, unsure, strict=True)]
    routes = list(dict.fromkeys([*known, *(frozenset({door}) for door in doubtful)]))
    route_exits = np.zeros((len(routes), len(numbers)), bool)
    for index, route in enumerate(routes):
        route_exits[index, list(route)] = True
    later = {index for index, group in enumerate(scenario.crowd) if group.arrival_s is not None}
    arriving = tuple(sorted(later | layout.stepping_in))
    groups = tables.Groups(
        route_exits,
        route=np.array([routes.index(route) for route in known], np.int32),
        doubts=np.array([sum(1 << doubtful.index(door) for door in doubts) for doubts in unsure], np.uint64),
        route_of_doubt=np.array([routes.index(frozenset({door})) for door in doubtful], np.int32),
        area_first=np.cumsum([0, *(len(layout.areas[group]) for group in arriving)]),
        area=np.concatenate([np.arange(0), *(layout.areas[group] for group in arriving)]),
    )
    ground = ground_table(layout.network, scenario.model, doubtful)
    legs, regions = legs_table(layout.network, scenario.model), Regions(scenario, layout.network)
    gates, limits = gates_table(layout.network, scenario.model), limits_of(legs_of(layout.network))
    return Setting(scenario, layout, ground, legs, gates, limits, groups, tuple(routes), regions, doubtful, arriving)


def trail_words(setting: Setting) -> tuple[int, bool]:
    """Return the length of a person's trail in words of 64 bits, and whether each gate has a bit of its own."""
    whole = int(setting.legs.meter.max()) // 64 + 1
    words = min(whole, max(_MOST_TRAIL_WORDS // setting.layout.people, _FEWEST_TRAIL_WORDS))
    return words, words == whole


class Dice:
    """Uniform numbers in (0, 1) by SplitMix64, which no release of numpy can change."""

    def __init__(self, text: str) -> None:
        self.key = int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest())
        self._used = 0

    def __call__(self, count: int) -> np.ndarray:
        counter = np.arange(self._used, self._used + count, dtype=np.uint64)
        self._used += count
        mixed = np.uint64(self.key) + counter * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ (mixed >> 27)) * np.uint64(0x94D049BB133111EB)
        return (((mixed ^ (mixed >> 31)) >> 12) + 0.5) * 2.0**-52


def draw_state(setting: Setting, seed: int, run: int) -> State:
    """The state at step 0."""
    layout, places, legs = setting.layout, len(setting.ground.zone), len(setting.legs.zone)
    people = _draw_people(setting, Dice(f"crowd/{seed}/{run}"))
    clock, spots = np.zeros(1, tables.CLOCK), np.zeros(places, tables.SPOT)
    clock["key"], clock["inside"] = Dice(f"steps/{seed}/{run}").key, len(people)
    spots["occupant"] = spots["waiter"] = NONE
    present = np.flatnonzero(people["status"] == WAITING)
    spots["waiter"][people["place"][present]] = present
    meters = np.zeros(len(layout.network.gates), tables.METER)
    meters["arch"] = NONE
    labels = np.zeros((len(setting.routes), legs), tables.LABEL)
    labels["shortest"] = labels["quickest"] = labels["newest"] = NONE
    absent = np.flatnonzero(people["status"] == ABSENT)
    ends = np.cumsum([0, *(layout.counts[group] for group in setting.arriving)])
    return State(
        clock,
        people,
        spots,
        meters,
        traffic=np.zeros(legs, tables.TRAFFIC),
        labels=labels,
        paths=np.zeros(_PATHS_A_LABEL * labels.size + _PATHS_A_PERSON * len(people), tables.PATH),
        trace=np.zeros(legs, np.int32),
        trails=np.zeros((len(people), trail_words(setting)[0]), np.uint64),
        misjudged=1 + _MISJUDGED * (2 * Dice(f"lengths/{seed}/{run}")(legs) - 1),
        agenda=np.zeros((AGENDA_STEPS, len(people) // 64 + 1), np.uint64),
        under_way=np.zeros(len(people) // 64 + 1, np.uint64),
        listed=np.zeros(len(people), np.uint32),
        arrivals=absent[np.lexsort((people["arrives"][absent], people["group"][absent]))],
        next_arrival=np.column_stack([ends[:-1], ends[1:]]),
        escapes=np.zeros((len(people), 3), np.int32),
        slowness=np.ones(places, np.float32),
        slowness_at=np.full(layout.network.zones, LONG_AGO),
        floods=new_heap(_FLOODS_A_PLACE * places + legs),
        flood_room=_FLOODS_A_PLACE * places,
        heap=new_heap(max(len(people), legs, np.diff(setting.ground.zone_first).max())),
        log=new_log(setting.regions.of_place, setting.regions.count, len(meters), len(people), STEP_S),
    )


def _draw_people(setting: Setting, dice: Dice) -> np.ndarray:
    layout = setting.layout
    people = np.zeros(layout.people, tables.PERSON)
    people["came_by"] = people["path"] = people["leg"] = people["crossing"] = people["place"] = NONE
    people["squeezed_at"] = people["switched_at"] = LONG_AGO
    people["group"] = np.repeat(np.arange(len(layout.counts)), layout.counts)
    people["headway"] = _rounded(-np.log(dice(4 * len(people)).reshape(4, -1).prod(axis=0)) / 4)  # gamma, sd ½
    firsts = np.cumsum([0, *layout.counts])
    for index, group in enumerate(setting.scenario.crowd):
        if layout.counts[index]:
            _draw_traits(setting, group, people[firsts[index] : firsts[index + 1]], dice)
    taken = np.zeros(len(setting.ground.zone), bool)
    for quota in layout.quotas:
        seated = people[firsts[quota.group] :][: quota.count]
        firsts[quota.group] += quota.count
        free = quota.area[~taken[quota.area]]
        seated["place"] = np.sort(free[np.argpartition(dice(len(free)), quota.count - 1)[: quota.count]])
        seated["status"] = WAITING
        taken[seated["place"]] = True
    return people.take(np.argsort(dice(len(people)), kind="stable"))


def _draw_traits(setting: Setting, group: Group, people: np.ndarray, dice: Dice) -> None:
    count = len(people)
    people["pace"] = 1 / (_rounded(_speeds(group.speed_m_s)(dice(count))) * STEP_S)
    set_propensity(people, slice(None), quantile_function(group.propensity_law, PROPENSITY)(dice(count)))
    if isinstance(group.arrival_s, tuple):
        people["arrives"] = np.array(group.arrival_s) / STEP_S
    elif group.arrival_s is not None:
        people["arrives"] = _rounded(quantile_function(group.arrival_s, DELAY)(dice(count))) / STEP_S
    people["starts"] = people["arrives"] + _rounded(quantile_function(group.delay_s, DELAY)(dice(count))) / STEP_S
    for name, share in sorted(group.knows.items()):
        if share < 1:
            bit = setting.doubtful.index(setting.scenario.exit_names.index(name))
            people["knows"][dice(count) < share] |= np.uint64(1 << bit)


_speeds = lru_cache(maxsize=64)(speed_quantile)


def set_propensity(people: np.ndarray, who: np.ndarray | slice, propensity: np.ndarray | float) -> None:
    """Set Π and Π⁰."""
    people["propensity"][who] = _rounded(propensity)
    people["psi"][who] = people["intrinsic_psi"][who] = _rounded(-1 / np.tan(np.pi * people["propensity"][who]))


def _rounded(values: np.ndarray | float) -> np.ndarray:
    """To nine digits, so that the last bit of a maths library cannot make two machines differ."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.round(fraction * 2**30), exponent - 30)

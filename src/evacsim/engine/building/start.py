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

_CONGESTION_FIELDS_A_PLACE = 4  # the room for such fields, as a multiple of all places
_PATHS_A_ROUTE_AND_LEG, _PATHS_A_PERSON = 4, 2  # the room in the store of paths
_HEADWAY_SHAPE = 4  # of the gamma distribution of headways, which then has a mean of 1 and an sd of ½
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
    partly_known: tuple[int, ...]
    arriving: tuple[int, ...]


def setting_for(scenario: Scenario, layout: BuildingLayout) -> Setting:
    """Return the tables that all runs of a scenario share."""
    network, model = layout.network, scenario.model
    partly_known_by_group = [_partly_known_exits(scenario, group) for group in scenario.crowd]
    partly_known = tuple(sorted(set().union(*partly_known_by_group)))
    known_by_group = [allowed - exits for allowed, exits in zip(layout.allowed, partly_known_by_group, strict=True)]
    single_exits = [frozenset({exit_id}) for exit_id in partly_known]
    routes = tuple(dict.fromkeys([*known_by_group, *single_exits]))
    arriving = _arriving_groups(scenario, layout)
    areas = [layout.areas[group] for group in arriving]
    groups = tables.Groups(
        route_exits=_exits_by_route(routes, len(scenario.exit_names)),
        route=np.array([routes.index(route) for route in known_by_group], np.int32),
        partly_known=np.array([_bits_of(exits, partly_known) for exits in partly_known_by_group], np.uint64),
        route_of_partly_known=np.array([routes.index(route) for route in single_exits], np.int32),
        area_first=np.cumsum([0, *map(len, areas)]),
        area=np.concatenate([np.arange(0), *areas]),
    )
    ground = ground_table(network, model, partly_known)
    legs, regions = legs_table(network, model), Regions(scenario, network)
    gates, limits = gates_table(network, model), limits_of(legs_of(network))
    return Setting(scenario, layout, ground, legs, gates, limits, groups, routes, regions, partly_known, arriving)


def _partly_known_exits(scenario: Scenario, group: Group) -> set[int]:
    """Return the exits that not all of a group know."""
    return {scenario.exit_names.index(name) for name, share in group.knows.items() if share < 1}


def _arriving_groups(scenario: Scenario, layout: BuildingLayout) -> tuple[int, ...]:
    """Return the groups that come in during the run: at their own times, or because their area cannot hold them."""
    timed = {index for index, group in enumerate(scenario.crowd) if group.arrival_s is not None}
    return tuple(sorted(timed | layout.stepping_in))


def _exits_by_route(routes: tuple[frozenset[int], ...], exit_count: int) -> np.ndarray:
    """Return whether each route includes each exit."""
    includes = np.zeros((len(routes), exit_count), bool)
    for index, route in enumerate(routes):
        includes[index, list(route)] = True
    return includes


def _bits_of(exits: set[int], partly_known: tuple[int, ...]) -> int:
    """Return some of the partly known exits as a word, with a bit for each in the order of `partly_known`."""
    return sum(1 << partly_known.index(exit_id) for exit_id in exits)


def trail_words(setting: Setting) -> tuple[int, bool]:
    """Return the length of a person's trail in words of 64 bits, and whether each gate has a bit of its own."""
    whole = int(setting.legs.meter.max()) // 64 + 1
    words = min(whole, max(_MOST_TRAIL_WORDS // setting.layout.people, _FEWEST_TRAIL_WORDS))
    return words, words == whole


class Dice:
    """A stream of uniform numbers in (0, 1), keyed by a text: SplitMix64, which no release of numpy can change."""

    def __init__(self, text: str) -> None:
        self.key = int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest())
        self._used = 0

    def __call__(self, count: int) -> np.ndarray:
        """Return the next `count` numbers."""
        counter = np.arange(self._used, self._used + count, dtype=np.uint64)
        self._used += count
        mixed = np.uint64(self.key) + counter * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ (mixed >> 27)) * np.uint64(0x94D049BB133111EB)
        return (((mixed ^ (mixed >> 31)) >> 12) + 0.5) * 2.0**-52


def draw_state(setting: Setting, seed: int, run: int) -> State:
    """Return the state of a run at step 0, with its crowd drawn."""
    layout, places, legs = setting.layout, len(setting.ground.zone), len(setting.legs.zone)
    people = _draw_people(setting, Dice(f"crowd/{seed}/{run}"))
    clock, spots = np.zeros(1, tables.CLOCK), np.zeros(places, tables.SPOT)
    clock["key"], clock["inside"] = Dice(f"steps/{seed}/{run}").key, len(people)
    spots["occupant"] = spots["waiter"] = NONE
    present = np.flatnonzero(people["status"] == WAITING)
    spots["waiter"][people["place"][present]] = present
    meters = np.zeros(len(layout.network.gates), tables.METER)
    meters["arch"] = NONE
    best_paths = np.zeros((len(setting.routes), legs), tables.BEST_PATHS)
    best_paths["shortest"] = best_paths["quickest"] = best_paths["newest"] = NONE
    absent = np.flatnonzero(people["status"] == ABSENT)
    ends = np.cumsum([0, *(layout.counts[group] for group in setting.arriving)])
    next_arrival = np.zeros(len(setting.arriving), tables.ARRIVING)
    next_arrival["next"], next_arrival["stop"] = ends[:-1], ends[1:]
    return State(
        clock,
        people,
        spots,
        meters,
        traffic=np.zeros(legs, tables.TRAFFIC),
        best_paths=best_paths,
        paths=np.zeros(_PATHS_A_ROUTE_AND_LEG * best_paths.size + _PATHS_A_PERSON * len(people), tables.PATH),
        trace=np.zeros(legs, np.int32),
        trails=np.zeros((len(people), trail_words(setting)[0]), np.uint64),
        misjudged=1 + _MISJUDGED * (2 * Dice(f"lengths/{seed}/{run}")(legs) - 1),
        agenda=np.zeros((AGENDA_STEPS, len(people) // 64 + 1), np.uint64),
        under_way=np.zeros(len(people) // 64 + 1, np.uint64),
        listed=np.zeros(len(people), np.uint32),
        arrivals=absent[np.lexsort((people["arrives"][absent], people["group"][absent]))],
        next_arrival=next_arrival,
        escapes=np.zeros(len(people), tables.ESCAPE),
        slowness=np.ones(places, np.float32),
        slowness_at=np.full(layout.network.zones, LONG_AGO),
        congestion_fields=new_heap(_CONGESTION_FIELDS_A_PLACE * places + legs),
        congestion_room=_CONGESTION_FIELDS_A_PLACE * places,
        heap=new_heap(max(len(people), legs, np.diff(setting.ground.zone_first).max())),
        log=new_log(setting.regions.of_place, setting.regions.count, len(meters), len(people), STEP_S),
    )


def _draw_people(setting: Setting, dice: Dice) -> np.ndarray:
    """Return everyone's record, in a random order. Those who are present from the start have a place."""
    layout = setting.layout
    people = np.zeros(layout.people, tables.PERSON)
    people["came_by"] = people["path"] = people["leg"] = people["crossing"] = people["place"] = NONE
    people["squeezed_at"] = people["switched_at"] = LONG_AGO
    people["group"] = np.repeat(np.arange(len(layout.counts)), layout.counts)
    chances = dice(_HEADWAY_SHAPE * len(people)).reshape(_HEADWAY_SHAPE, -1)
    people["headway"] = _rounded(-np.log(chances.prod(axis=0)) / _HEADWAY_SHAPE)  # a mean of exponentials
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
    """Draw the speed, propensity, arrival, delay and known exits of a group's people, into their records."""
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
            bit = setting.partly_known.index(setting.scenario.exit_names.index(name))
            people["knows"][dice(count) < share] |= np.uint64(1 << bit)


_speeds = lru_cache(maxsize=64)(speed_quantile)


def set_propensity(people: np.ndarray, who: np.ndarray | slice, propensity: np.ndarray | float) -> None:
    """Set Π and Π⁰ of the people whom `who` selects."""
    people["propensity"][who] = _rounded(propensity)
    people["psi"][who] = people["intrinsic_psi"][who] = _rounded(-1 / np.tan(np.pi * people["propensity"][who]))


def _rounded(values: np.ndarray | float) -> np.ndarray:
    """Return values rounded to nine digits, so that the last bit of a maths library cannot make two machines differ."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.round(fraction * 2**30), exponent - 30)

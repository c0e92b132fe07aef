"""How a scenario shows at the prompt and in a notebook."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from evacsim.errors import brief
from evacsim.support.markup import facts_html

if TYPE_CHECKING:
    from evacsim.scenario.schema import Group, Scenario

_MOST_NAMES = 8


def scenario_repr(scenario: "Scenario") -> str:
    parts = [_plan(scenario), _count(len(scenario.exit_names), "exit"), f"{scenario.model.rules} rules"]
    return f"<Scenario {brief(scenario.name)}: {', '.join(parts)}>"


def scenario_html(scenario: "Scenario") -> str:
    strength = scenario.contagion.strength
    facts = [
        ("About", scenario.description),
        ("Plan", _plan(scenario)),
        ("Exits", _listed(scenario.exit_names)),
        ("Crowd", _listed([_group(group) for group in scenario.crowd])),
        ("Rules", scenario.model.rules),
        ("Contagion", f"strength {strength:g}" if strength else "none"),
        ("Events", f"{len(scenario.events):,}" if scenario.events else ""),
        ("Drawn for each run", _listed(sorted(scenario.vary))),
        ("Batch", f"{_count(scenario.run.runs, 'run')}, seed {scenario.run.seed}"),
    ]
    return facts_html(scenario.name, [(label, text) for label, text in facts if text])


def _plan(scenario: "Scenario") -> str:
    room = scenario.room
    if room is None:
        floors = {space.floor for space in scenario.spaces}
        return f"{_count(len(scenario.spaces), 'space')} on {_count(len(floors), 'floor')}"
    if room.map is None:
        return f"a room of {room.width} x {room.height} cells"
    lines = room.map.split("\n")
    return f"a map of {max(map(len, lines))} x {len(lines)} cells"


def _group(group: "Group") -> str:
    if group.density is not None:
        return f"{group.name} (density {group.density:g})"
    if group.per_m2 is not None:
        return f"{group.name} ({group.per_m2:g} a m²)"
    return f"{group.name} ({group.headcount(0, 0):,})"


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"

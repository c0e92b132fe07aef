"""The hint for a wrong key of [vary] leads to a right one."""

import pytest

from evacsim import ScenarioError, parse_scenario
from tests.helpers import ROOM

UNIFORM = '{ distribution = "uniform", low = 0.1, high = 0.5 }'


def varied(line):
    return parse_scenario(f"{ROOM.format(5)}[vary]\n{line}")


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("contagion.strength", '"contagion.strength"'),
        ("crowd.0.density", '"crowd.0.density"'),
        ("crowd.0.propensity.mean", '"crowd.0.propensity.mean"'),
        ("strength", '"contagion.strength"'),
        ("density", '"crowd.0.density"'),
        ('"crowd.density"', '"crowd.0.density"'),
    ],
)
def test_the_key_that_a_hint_gives_works(wrong, right):
    with pytest.raises(ScenarioError, match=f"as in {right}"):
        varied(f"{wrong} = {UNIFORM}")
    assert varied(f"{right} = {UNIFORM}").vary


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        (f'"contagoin.strength" = {UNIFORM}', "no table 'contagoin'; did you mean 'contagion'"),
        (f'"events.0.at_s" = {UNIFORM}', "events has 0 entries"),
        (f'"crowd.0.zzz" = {UNIFORM}', "known here: density, count, per_m2, propensity, delay_s$"),
        (f'"room.width" = {UNIFORM}', "use --sweep"),
        ('"contagion.strength" = { low = 1, high = 2 }', 'add distribution = "'),
        ('"contagion.strength" = { distrbution = "uniform", low = 1, high = 2 }', 'add distribution = "'),
        ("contagion.strength = { low = 1, high = 2 }", 'as in "contagion.strength"'),
    ],
)
def test_other_faults_get_their_own_hints(line, hint):
    with pytest.raises(ScenarioError, match=hint):
        varied(line)

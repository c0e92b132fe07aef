import codecs
import json
import resource
import subprocess
import tomllib
import unicodedata

import jsonschema
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from evacsim import (
    InputError,
    ScenarioError,
    Simulation,
    bundled_scenarios,
    load_scenario,
    parse_scenario,
    with_overrides,
)
from evacsim.errors import InputWarning
from evacsim.scenario.overrides import parse_setting
from evacsim.scenario.writing import fingerprint, json_schema, to_toml
from tests.helpers import EVACTUI, ROOM, finish, room

CLEAN = """name = "Café Müller"
[room]
map = '''
  #####
###...#
#ss...A
#######
'''
[[crowd]]
name = "invités"
area = "s"
density = 0.5
"""
SAVED = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian, unmarked": CLEAN.encode("utf-16-be"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN).encode(),
    "indented": CLEAN.replace("\n", "\n    ").encode(),
    "indented with tabs": CLEAN.replace("\n", "\n\t").encode(),
    "ragged": CLEAN.replace("#\n", "#   \n").replace("'''\n ", "'''\n\n  \n ").encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_equals_the_clean_one(way, tmp_path):
    (tmp_path / "a.toml").write_bytes(SAVED[way])
    assert load_scenario(tmp_path / "a.toml") == parse_scenario(CLEAN)


def test_a_windows_code_page_is_read_and_mentioned(tmp_path):
    (tmp_path / "a.toml").write_bytes(CLEAN.encode("cp1252"))
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert load_scenario(tmp_path / "a.toml") == parse_scenario(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.6", "0,6", "line 6.*decimal comma"),
        ("0.6", '"0,6"', "crowd.0.density.*decimal comma"),
        ("'strongly-competitive'", "“cooperative”", "line 7.*curly quotes"),
        ("'strongly-competitive'", "cooperative", "needs quotes"),
        ("'strongly-competitive'", "'calm'", "must be 'cooperative'"),
        ("'strongly-competitive'", "0", "crowd.0.propensity: must be above 0"),
        ("'strongly-competitive'", "{ distribution = 'gamma' }", "crowd.0.propensity: must be a number"),
        ("'strongly-competitive'", "{ distribution = 'normal', mean = 9, sd = 0.1 }", "next to no values"),
        ("'strongly-competitive'", "{ distribution = 'beta', a = 1, bb = 1 }", "propensity.bb.*did you mean 'b'"),
        ("density", "Density", "case matters: write 'density'"),
        ("density", "densty", "crowd.0.densty: unknown key; did you mean 'density'"),
        ("0.6", "1.5", "crowd.0.density: must be at most 1, not 1.5"),
        ("0.6", "nan", "crowd.0.density: must be a finite number"),
        ("0.6", "true", "must be a number"),
        ("0.6", "0", "no one in the room"),
        ("0.6", "0.6\ncount = 3", "either density or count, not both"),
        ("0.6", "0.6\nstrength = 3", "belongs under contagion"),
        ("[[exits]]", "[[exits]]\nwidth = 11", "wider than the south wall"),
        ("[[exits]]", "[[exits]]\noffset = 10", "runs past the end"),
        ("[[exits]]", "[[exits]]\n[[exits]]", "overlaps"),
        ("[[exits]]", "[exits]", "double brackets"),
        ("[[exits]]", "", "has no exit"),
        ("[[exits]]", "[[exits", "line 4: not valid TOML"),
        ("[room]", "format = 3\nfuture = 1\n[room]", "upgrade evactui"),
        ("[room]", "[contagion]\nmemory = 2\n[room]", "overshoots"),
        ("[room]", "[vary]\n'room.width' = 3\n[room]", "only numbers of contagion"),
        ("[room]", "[vary]\n'contagion.strenght' = 3\n[room]", "did you mean 'strength'"),
        ("[room]", "[vary]\ncontagion.strength = 3\n[room]", "whole key in quotes"),
        ("[room]", "[[events]]\nat_s = 1\n[room]", "exactly one of"),
    ],
)
def test_a_fault_is_named_with_its_place(old, new, message):
    with pytest.raises(ScenarioError, match=message):
        parse_scenario(ROOM.format(10).replace(old, new))


def test_all_faults_come_at_once():
    text = ROOM.format(10).replace("0.6", "1.5").replace("[[exits]]", "[[exits]]\nwidth = 11\nwal = 'east'")
    with pytest.raises(ScenarioError) as caught:
        parse_scenario(text + "exits = ['x']\n[[events]]\nat_s = 1\nclose = 'main'\n[units]\nstep_s = 0")
    keys = [problem.partition(":")[0] for problem in caught.value.problems]
    assert sorted(keys) == [
        "crowd.0.density",
        "crowd.0.exits",
        "events.0.close",
        "exits.0.wal",
        "exits.0.width",
        "units.step_s",
    ]


JUNK = st.recursive(
    st.booleans() | st.integers(-5, 10**20) | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["name", "x", "distribution", "map"]), inner)
    ),
    max_leaves=5,
)
KEYS = """format name room room.map exits exits.0 exits.0.name crowd crowd.0 crowd.0.area crowd.0.area.1
crowd.0.exits crowd.0.propensity.sd crowd.0.delay_s events events.0.alarm vary vary.model.noise run.seed x.y"""


@pytest.mark.parametrize("key", KEYS.split())
@given(value=JUNK)
def test_any_value_gives_a_scenario_or_a_message(key, value):
    try:
        assert Simulation(room(3, {key: value})).advance(2).step <= 2
    except ScenarioError as error:
        assert error.problems


PAST_A_LIMIT = {
    "file": ("#" * 5_000_000, "limit of 4 MB"),
    "floor": (ROOM.format(1001), "at most 1,000"),
    "map": ("[room]\nmap = '''\n" + "#\n" * 1_000_000 + "'''\n[[crowd]]\ncount = 1", "the limit is 1000 x 1000"),
    "people": (ROOM.format(1000), "limit of 500,000"),
    "exits": (ROOM.format(10) + "[[exits]]\n" * 64, "limit of 64"),
    "groups": (ROOM.format(10) + "[[crowd]]\ncount = 0\n" * 64, "limit of 64"),
    "events": (ROOM.format(10) + "[[events]]\nat_s = 1\nstrength = 1\n" * 100_000, "limit of 10,000"),
    "runs": (ROOM.format(10) + "[run]\nruns = 10_000_001", "at most 10,000,000"),
    "nested lists": ("a = " + "[" * 1_000_000, "nested deeper"),
    "nested tables": ("a = " + "{a=" * 500_000, "nested deeper"),
    "dotted key": ("a." * 1_000_000 + "a = 1", "nested deeper"),
    "values": ("a = [" + "1," * 1_900_000 + "]", "more than the limit"),
    "digits": ("a = " + "9" * 1_000_000, "too many digits"),
}


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
def test_a_limit_is_refused_under_a_memory_cap(limit, tmp_path):
    text, message = PAST_A_LIMIT[limit]
    (tmp_path / "a.toml").write_text(text)
    done = subprocess.run(
        [*EVACTUI, "check", tmp_path / "a.toml"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31)),
    )
    assert done.returncode == 2
    assert message in done.stderr


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_scenarios_fit_the_json_schema_and_read_back_equal(name):
    scenario = load_scenario(name)
    assert parse_scenario(to_toml(scenario)) == scenario
    for text in (bundled_scenarios()[name].read_text(), to_toml(scenario)):
        jsonschema.validate(tomllib.loads(text), json.loads(json.dumps(json_schema())))


def test_the_json_schema_refuses_an_unknown_key():
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(tomllib.loads(ROOM.format(5) + "colour = 1"), json_schema())


@given(name=st.text(min_size=1, max_size=30), strength=st.floats(0, 1e9))
def test_any_name_and_number_read_back_equal(name, strength):
    scenario = room(5, {"name": name, "description": name, "exits.0.name": name, "contagion.strength": strength})
    assert parse_scenario(to_toml(scenario)) == scenario


def test_settings_reach_entries_by_number_and_by_name():
    settings = ["exits.0.width=2", "crowd.crowd1.count=7", "crowd.0.propensity.sd=.1", "name=2024", "exits.0.wall=east"]
    scenario = room(10, dict(map(parse_setting, settings)))
    group = scenario.crowd[0]
    assert (scenario.name, scenario.exits[0].width, scenario.exits[0].wall) == ("2024", 2, "east")
    assert (group.count, group.density, group.propensity.mean, group.propensity.sd) == (7, None, 0, 0.1)
    assert load_scenario("pillar", {"exits.A.open": True}).exits[0].name == "A"
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_setting("strength")


def test_a_key_that_is_set_is_no_longer_drawn_however_it_is_spelt():
    varied = room(10, {"vary": {"crowd.crowd1.count": 50, "model.noise": 2}})
    assert list(with_overrides(varied, {"crowd.0.density": 0.1}).vary) == ["model.noise"]
    with pytest.raises(ScenarioError, match="sets the same"):
        with_overrides(varied, {"vary.crowd.0.count": 5})


def test_a_propensity_in_per_cent_is_warned_of():
    with pytest.warns(InputWarning, match="per cent"):
        load_scenario("panic", {"crowd.0.propensity": {"distribution": "normal", "mean": 40, "sd": 20}})


def test_the_fingerprint_covers_what_decides_the_runs_and_no_more():
    plain = fingerprint(room(5))
    assert plain == fingerprint(room(5, {"name": "x", "description": "y", "run.runs": 7, "model.noise": 1}))
    assert plain not in (fingerprint(room(5, {"run.seed": 1})), fingerprint(room(5, {"model.noise": 2})))


@pytest.mark.parametrize(
    ("distribution", "expected"),
    [
        ("strongly-competitive", stats.norm(0, 0.2)),
        ({"distribution": "normal", "mean": -1, "sd": 0.3}, stats.norm(-1, 0.3)),
        ({"distribution": "uniform", "low": 0.5, "high": 1.5}, stats.uniform(0.5, 1)),
        ({"distribution": "beta", "a": 2, "b": 5}, stats.beta(2, 5)),
        (
            {"distribution": "lognormal", "mean": 0.6, "sd": 0.3},
            stats.lognorm(np.log(1.25) ** 0.5, scale=0.6 / 1.25**0.5),
        ),
    ],
)
def test_propensities_follow_their_distribution_truncated_not_clipped(distribution, expected):
    values = Simulation(room(100, {"crowd.0.propensity": distribution})).snapshot().propensity
    low, high = expected.cdf([0, 1])
    assert stats.kstest(values, lambda x: (expected.cdf(x) - low) / (high - low)).pvalue > 1e-4


def test_vary_draws_once_a_run_within_what_the_key_allows():
    vary = {
        "contagion.strength": {"distribution": "normal", "mean": 0, "sd": 2},
        "crowd.0.count": {"distribution": "uniform", "low": 5, "high": 60},
    }
    results = finish(room(5, {"vary": vary}), 200)
    assert (
        stats.kstest([result.draws["contagion.strength"] for result in results], stats.halfnorm(0, 2).cdf).pvalue > 1e-4
    )
    assert all(result.people == result.draws["crowd.0.count"] <= 25 for result in results)
    assert len({result.people for result in results}) > 15

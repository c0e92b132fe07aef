"""The small cases of `evactui verify`, and the command itself."""

import json
import re
from pathlib import Path

import pytest

from evacsim import bundled_scenarios
from evacsim.verification import suite
from evacsim.verification.bench import Bench

CANNOT_PASS = {"RiMEA 4": "cannot be set up", "RiMEA 12a": "wherever the goal lies"}


@pytest.mark.parametrize("case", [case for case in suite.CASES if case.is_small], ids=lambda case: case.name)
def test_a_small_case_passes_or_says_why_it_cannot(case):
    outcome = suite.run_case(case, Bench("", quick=True))
    assert outcome.passed == (case.name not in CANNOT_PASS), outcome
    assert CANNOT_PASS.get(case.name, "") in outcome.reason


def test_every_numbered_case_is_there_with_its_scenario():
    numbers = {re.sub("[a-d]$", "", case.name) for case in suite.CASES}
    assert numbers == {*(f"RiMEA {n}" for n in range(1, 17)), *(f"IMO {n}" for n in range(1, 13)), "Tower"}
    assert all(case.scenario in bundled_scenarios() for case in suite.CASES)


def test_verify_writes_a_page_with_plans_failures_and_measurements(cli, monkeypatch):
    monkeypatch.setattr(suite, "CASES", [case for case in suite.CASES if case.name in ("IMO 4", "RiMEA 12a")])
    done = cli("verify", "--quick", "--out", "v", "--json")
    summary, page = json.loads(done.out), Path("v/index.html").read_text()
    assert summary == json.loads(Path("v/summary.json").read_text())
    assert [(case["name"], case["passed"]) for case in summary["cases"]] == [("RiMEA 12a", False), ("IMO 4", True)]
    assert all(words in page for words in ("1 of 2 cases pass", "FDS+Evac 1.24", "† Fitted.", "Flow through a door"))
    assert page.count('class="FloorPlans"') == 2


def test_verify_leaves_a_folder_with_other_files_alone(cli):
    Path("v").mkdir()
    Path("v/index.html").write_text("mine")
    assert cli("verify", "--out", "v").status == 2
    assert Path("v/index.html").read_text() == "mine"

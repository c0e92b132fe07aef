import pytest

from evacsim import save_scenario
from tests.helpers import room


@pytest.fixture(autouse=True)
def empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def small(empty_folder):
    """A quick scenario, which is also the file small.toml."""
    scenario = room(6, {"name": "Small", "run.runs": 8})
    save_scenario(scenario, "small.toml")
    return scenario

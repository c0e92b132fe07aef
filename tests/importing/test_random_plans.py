"""Random buildings come back from drawings and pictures with their area and every door."""

import numpy as np
import pytest
import shapely

from evacsim.geometry.layout import build_layout
from evacsim.importing.plans import import_plans
from evacsim.importing.sketch import Options
from tests.importing.drawings import UNIT_CODES, random_house, write_dxf, write_picture

STYLES = ("outlines", "hatch", "block", "loose", "single")
LOOKS = ("clean", "grey", "transparent", "jpeg")


def assert_same(imported, house, tolerance_m):
    """A door may lie anywhere in the depth of its wall."""
    assert imported.problems == []
    scenario = imported.scenario
    thresholds = sum(way.length for way in house.exits) * house.thickness / 2
    assert abs(build_layout(scenario).plan.area_m2 - house.floor.area) < 0.01 * house.floor.area + thresholds
    for found, drawn in ((scenario.doors, house.doors), (scenario.exits, house.exits)):
        assert len(found) == len(drawn)
        for line in drawn:
            door = min(found, key=lambda door: line.centroid.distance(shapely.Point(door.at)))
            assert door.width_m == pytest.approx(line.length, abs=tolerance_m)
            assert line.project(shapely.Point(door.at)) == pytest.approx(line.length / 2, abs=tolerance_m)
            assert line.distance(shapely.Point(door.at)) < house.thickness / 2 + tolerance_m


@pytest.mark.parametrize("seed", range(25))
def test_a_drawing_gives_back_its_building(seed, tmp_path):
    rng = np.random.default_rng(seed)
    unit, style = list(UNIT_CODES)[seed % 5], STYLES[seed // 5 % 5]
    house = random_house(rng, 0.02 if style == "single" else None)
    house = house.moved(rng.choice([0, 90, *rng.uniform(0, 360, 4)]), *rng.choice([0, -300, 5e5, 5.6e6], 2))
    imported = import_plans([write_dxf(house, tmp_path / "plan.dxf", unit, style, rng)], Options())
    assert_same(imported, house, 0.05)
    assert {space.name for space in imported.scenario.spaces} == set(house.names)


@pytest.mark.parametrize("seed", range(16))
def test_a_picture_gives_back_its_building(seed, tmp_path):
    rng = np.random.default_rng(seed)
    pixel_m = rng.uniform(0.02, 0.05)
    house = random_house(rng).moved(rng.choice([0, *rng.uniform(0, 360, 2)]), 0, 0)
    house = write_picture(house, tmp_path / "plan.png", pixel_m, LOOKS[seed % 4])
    assert_same(import_plans([tmp_path / "plan.png"], Options(scale=pixel_m)), house, 2 * pixel_m)

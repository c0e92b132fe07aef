import json
import math
import tomllib
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw
from scipy import ndimage

from evacsim import load_scenario
from evacsim.geometry.layout import build_layout
from tests.importing.drawings import random_house, write_dxf, write_picture

HALL = [(4, 0), (0, 0), (0, 8), (10, 8), (10, 0), (5.2, 0)]  # open for 1.2 m


def drawing(walls="Walls", exits="Exits", units=6, scale=1):
    document = ezdxf.new(units=units)
    model = document.modelspace()
    model.add_lwpolyline(np.array(HALL) * scale, dxfattribs={"layer": walls})
    if exits:
        model.add_line((4 * scale, 0), (5.2 * scale, 0), dxfattribs={"layer": exits})
    return document, model


def imported(cli, document, *flags):
    document.saveas("plan.dxf")
    outcome = cli("import", "plan.dxf", *flags)
    assert outcome.status == 0, outcome.err
    return load_scenario("plan.toml"), " ".join(outcome.out.split())


def area_of(scenario):
    return build_layout(scenario).plan.area_m2


def assert_refused(cli, *arguments, saying):
    outcome = cli("import", *arguments)
    assert outcome.status == 2
    assert saying in " ".join(outcome.err.split())
    assert not list(Path().glob("*.toml"))


def test_bulges_arcs_circles_and_furniture_in_blocks(cli):
    document = ezdxf.new(units=6)
    model, walls = document.modelspace(), {"layer": "wall"}
    model.add_lwpolyline([(4, 0, 0), (0, 0, -1), (0, 8, 0), (10, 8, 0)], format="xyb", dxfattribs=walls)
    model.add_arc((10, 4), 4, -90, 90, dxfattribs=walls)
    model.add_line((10, 0), (5.2, 0), dxfattribs=walls)
    model.add_circle((2, 4), 0.5, dxfattribs={"layer": "S-COLUMN"})
    model.add_line((4, 0), (5.2, 0), dxfattribs={"layer": "Notausgang"})
    document.blocks.new("desk").add_lwpolyline([(0, 0), (1, 0), (1, 1), (0, 1)], close=True)
    model.add_blockref("desk", (6, 4), {"layer": "Furniture", "xscale": -2, "rotation": 30})
    model.add_lwpolyline([(8, 1), (11, 1), (11, 3), (8, 3)], close=True, dxfattribs={"layer": "Start"})
    scenario, _ = imported(cli, document, "--people", 7)
    assert area_of(scenario) == pytest.approx(80 + math.pi * 16 - math.pi / 4 - 2, rel=0.01)
    assert [(group.count, group.area_m) for group in scenario.crowd] == [(7, (8, 1, 3, 2))]


@pytest.mark.parametrize("name", ["Door 120", "SingleDoor36", "Innentür", "PORTE_90"])
def test_a_doors_leaf_and_swing_do_not_close_it(cli, name):
    document, model = drawing()
    leaf = document.blocks.new(name)
    leaf.add_line((0, 0), (0, 1.2))
    leaf.add_arc((0, 0), 1.2, 0, 90)
    model.add_blockref(name, (4, 0), {"layer": "Walls"})
    scenario, said = imported(cli, document)
    assert area_of(scenario) == pytest.approx(80, rel=0.01)
    assert "1 × door block" in said


def test_a_block_named_furniture_is_no_door(cli):
    document, model = drawing()
    document.blocks.new("Furniture 1").add_lwpolyline([(0, 0), (2, 0), (2, 1), (0, 1)], close=True)
    model.add_blockref("Furniture 1", (6, 4), {"layer": "Furniture"})
    scenario, _ = imported(cli, document)
    assert len(scenario.spaces[0].obstacles) == 1


def test_unknown_layers_are_listed_and_can_be_named(cli):
    document, _ = drawing("Ebene 7", "Ebene 8")
    document.saveas("plan.dxf")
    assert_refused(cli, "plan.dxf", saying="--walls LAYER. The layers are 'Ebene 7' (1), 'Ebene 8' (1)")
    assert_refused(cli, "plan.dxf", "--walls", "Ebene7", saying="did you mean")
    scenario, _ = imported(cli, document, "--walls", "ebene 7", "--exits", "Ebene 8")
    assert scenario.exits[0].width_m == pytest.approx(1.2, abs=0.025)


def test_without_an_exit_the_openings_are_offered(cli):
    drawing(exits=None)[0].saveas("plan.dxf")
    outcome = cli("import", "plan.dxf")
    assert "no exit" in outcome.err
    assert "--exits LAYER" in outcome.out
    text = Path("plan.toml").read_text()
    assert "exits" not in tomllib.loads(text)
    offered = tomllib.loads(text[text.index("# [[exits]]") : text.index("[[crowd]]")].replace("# ", ""))["exits"]
    assert [(*way["at"], way["width_m"]) for way in offered] == [pytest.approx((4.6, 0, 1.2), abs=0.025)]


@pytest.mark.parametrize(("units", "scale", "size"), [(4, 4, "4 cm"), (6, 4000, "40 km"), (0, 100, "1 km")])
def test_a_size_that_is_no_building_is_a_question_about_the_unit(cli, units, scale, size):
    drawing(units=units, scale=scale)[0].saveas("plan.dxf")
    assert_refused(cli, "plan.dxf", saying=f"{size} across, which is hardly a building. What is its unit?")


def test_the_unit_flag_overrules_the_header(cli):
    assert area_of(imported(cli, drawing(scale=1000)[0], "--unit", "mm")[0]) == pytest.approx(80, rel=0.01)


def test_names_stay_text(cli):
    name = "[bold]A\"\\ ''' \x1b[31m # [[exits]]"
    document, model = drawing()
    model.add_text(name, dxfattribs={"insert": (5, 4)})
    model.add_line((0, 0), (1, 1), dxfattribs={"layer": "[red]x\x1b[2J"})
    document.saveas("a\nformat = 1.dxf")
    outcome = cli("import", "a\nformat = 1.dxf", "--out", "plan.toml")
    assert "\x1b" not in outcome.out + Path("plan.toml").read_text()
    assert "[red]x" in outcome.out
    scenario = load_scenario("plan.toml")
    assert (scenario.spaces[0].name, len(scenario.exits)) == (name, 1)


def test_several_files_become_floors(cli):
    for name in "ab":
        drawing()[0].saveas(f"{name}.dxf")
    assert "stairs" in cli("import", "a.dxf", "b.dxf", "--floor", -1).out
    assert [space.floor for space in load_scenario("a.toml").spaces] == [-1, 0]
    assert "# [[stairs]]" in Path("a.toml").read_text()


def test_it_overwrites_only_when_asked(cli):
    drawing()[0].saveas("plan.dxf")
    Path("plan.toml").write_text("mine")
    assert "--force" in cli("import", "plan.dxf").err
    assert cli("import", "plan.dxf", "--out", "plan.dxf", "--force").status == 2
    assert Path("plan.toml").read_text() == "mine"
    assert cli("import", "plan.dxf", "--force").status == 0


@pytest.mark.parametrize("share", [0.02, 0.5, 0.8, 0.99])
@pytest.mark.parametrize("kind", ["dxf", "png", "jpg", "wkt", "scenario"])
def test_a_truncated_file_is_refused(cli, kind, share):
    house, path = random_house(np.random.default_rng(0)), Path(f"plan.{kind}")
    if kind == "dxf":
        write_dxf(house, path)
    elif kind in ("png", "jpg"):
        write_picture(house, path, 0.04, "jpeg" if kind == "jpg" else "clean")
    else:
        path.write_text(house.floor.wkt if kind == "wkt" else json.dumps(vadere()))
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    flags = ["--scale", 0.04] if kind in ("png", "jpg") else []
    assert_refused(cli, path, *flags, saying="WKT" if kind == "wkt" else "cut short")


def test_an_empty_drawing_and_a_block_that_contains_itself(cli):
    ezdxf.new().saveas("plan.dxf")
    assert_refused(cli, "plan.dxf", saying="the drawing is empty")
    document, model = drawing()
    document.blocks.new("a").add_blockref("b", (0, 0))
    document.blocks.new("b").add_blockref("a", (0, 0))
    model.add_blockref("a", (0, 0))
    document.saveas("plan.dxf")
    assert_refused(cli, "plan.dxf", saying="'a' contains itself")


def test_a_photograph_and_a_picture_without_scale(cli):
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(300, 400, 3)), (9, 9, 1))
    Image.fromarray((150 + 60 * noise / noise.std()).clip(0, 255).astype(np.uint8)).save("photo.jpg")
    assert_refused(cli, "photo.jpg", "--scale", 0.05, saying="looks like a photograph")
    write_picture(random_house(np.random.default_rng(0)), "plan.png", 0.04)
    assert_refused(cli, "plan.png", saying="give --scale")
    assert_refused(cli, "plan.png", "--scale", 40, saying="hardly a building")


def test_a_pages_frame_and_title_are_no_walls(cli):
    image = Image.new("L", (500, 400), 255).convert("RGB")
    draw = ImageDraw.Draw(image)
    draw.rectangle((5, 5, 494, 394), outline="black", width=2)
    draw.rectangle((100, 80, 399, 319), outline="black", width=5)
    draw.rectangle((200, 315, 229, 319), "green")
    draw.text((150, 20), "ESCAPE PLAN", "black", font_size=22)
    image.save("plan.png")
    assert cli("import", "plan.png", "--scale", 0.04).status == 0
    assert area_of(load_scenario("plan.toml")) == pytest.approx(290 * 230 * 0.04**2, rel=0.01)


def test_limits_and_other_formats(cli):
    document, model = drawing()
    document.blocks.new("b0").add_line((0, 0), (1, 1))
    for depth in range(1, 8):
        block = document.blocks.new(f"b{depth}")
        for _ in range(10):
            block.add_blockref(f"b{depth - 1}", (0, 0))
    model.add_blockref("b7", (0, 0))
    document.saveas("many.dxf")
    assert_refused(cli, "many.dxf", saying="limit of 2,000,000")
    Image.new("1", (10_001, 10_000)).save("large.png")
    assert_refused(cli, "large.png", "--scale", 0.01, saying="100 megapixels")
    with open("heavy.dxf", "wb") as file:
        file.truncate(201 * 2**20)
    assert_refused(cli, "heavy.dxf", saying="200 MB")
    for name, start, advice in (("a.dxf", b"AC1032", "Save it as DXF"), ("a.pdf", b"%PDF-1.7", "pdftoppm")):
        Path(name).write_bytes(start)
        assert_refused(cli, name, saying=advice)


def vadere():
    def box(x, y, width, height):
        return {"shape": {"x": x, "y": y, "width": width, "height": height, "type": "RECTANGLE"}}

    source = {"id": 1, "targetIds": [2], "spawnNumber": 4, "endTime": 4, "distributionParameters": [2]}
    site = {
        "attributes": {"bounds": box(0, 0, 11, 9)["shape"], "boundingBoxWidth": 0.5, "bounded": True},
        "obstacles": [box(5, 0, 1, 4.5)],
        "sources": [source | box(1, 1, 3, 3)],
        "targets": [{"id": 2} | box(9, 1, 1, 1), {"id": 3, "absorbing": False} | box(1, 7, 1, 1)],
        "stairs": [box(7, 7, 1, 1)],
    }
    return {"scenario": {"topography": site}}


def test_a_vadere_source_that_spawns_over_time(cli):
    Path("plan.scenario").write_text(json.dumps(vadere()), encoding="utf-8-sig")
    said = cli("import", "plan.scenario").out
    assert "the target 3" in said
    assert "1 × stairs" in said
    scenario = load_scenario("plan.toml")
    assert (area_of(scenario), scenario.crowd[0].count, scenario.crowd[0].arrival_s.high) == (76, 12, 4)


def test_the_way_back_keeps_the_floor_and_its_walls(cli):
    house = random_house(np.random.default_rng(0))
    cli("import", write_dxf(house, "plan.dxf"))
    assert cli("export", "plan.toml", "--geometry", "plan.wkt").status == 0
    area = shapely.from_wkt(Path("plan.wkt").read_text())
    assert area.geom_type == "Polygon"
    assert (house.floor - area).area < 0.001 * house.floor.area
    assert (house.walls & area).area < 0.01 * house.walls.area


def test_a_geometry_is_one_floor_with_walls_between_spaces_that_touch(cli):
    assert "--floor" in cli("export", "tower", "--geometry", "a.wkt").err
    assert cli("export", "tower", "--geometry", "a.wkt", "--floor", 0).status == 0
    assert cli("export", "panic", "--geometry", "a.wkt").status == 0
    Path("two.toml").write_text(
        'format = 2\nspaces = [{name = "a", shape = [0, 0, 4, 4]}, {name = "b", shape = [4, 0, 4, 4]}]\n'
        "doors = [{at = [4, 1], width_m = 1}]\nexits = [{at = [8, 2], width_m = 1}]\ncrowd = [{count = 1}]\n"
    )
    assert cli("export", "two.toml", "--geometry", "a.wkt").status == 0
    across = shapely.from_wkt(Path("a.wkt").read_text()) & shapely.LineString([(4, 0), (4, 4)])
    assert across.length == pytest.approx(1, abs=0.001)


def test_door_swings_and_dimension_lines_in_a_picture_are_no_walls(cli):
    image = Image.new("RGB", (700, 500), "white")
    draw = ImageDraw.Draw(image)
    draw.rectangle((50, 50, 649, 449), outline="black", width=15)
    draw.rectangle((347, 50, 352, 449), "black")
    draw.rectangle((347, 200, 352, 249), "white")
    draw.line((352, 199, 402, 199), "black", 2)
    draw.arc((302, 150, 402, 250), 0, 90, "black", 2)
    draw.line([(50, 449), (50, 480), (649, 480), (649, 449)], "black")
    draw.rectangle((100, 435, 159, 449), "red")
    image.save("plan.png")
    assert "door swings" in cli("import", "plan.png", "--scale", 0.02).out
    scenario = load_scenario("plan.toml")
    assert [door.width_m for door in scenario.doors] == [pytest.approx(1, abs=0.04)]
    assert area_of(scenario) == pytest.approx(564 * 370 * 0.02**2, rel=0.01)

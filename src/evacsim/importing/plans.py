"""From files of any kind to a scenario's text, with all that was guessed and left out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from evacsim.errors import InputError, ScenarioError
from evacsim.importing.formats import jupedsim, vadere
from evacsim.importing.sketch import MAX_FILE_MB, UNITS, Options, Sketch
from evacsim.importing.writer import Draft, draft_of, scenario_text
from evacsim.loading import parse_scenario
from evacsim.scenario.limits import MAX_FILE_MB as MAX_SCENARIO_MB
from evacsim.scenario.schema import Scenario
from evacsim.support.files import require_size
from evacsim.support.stages import stage

_BEGINNINGS = {
    b"\x89PNG": "picture",
    b"\xff\xd8\xff": "picture",
    b"SQLite format 3": "sqlite",
    b"%PDF": "pdf",
    b"AC10": "dwg",
}
_ENDINGS = {
    ".dxf": "dxf",
    ".wkt": "wkt",
    ".txt": "wkt",
    ".json": "config",
    ".scenario": "vadere",
    ".dwg": "dwg",
    ".pdf": "pdf",
}
_ENDINGS |= {".png": "picture", ".jpg": "picture", ".jpeg": "picture", ".sqlite": "sqlite", ".db": "sqlite"}
_CONVERSIONS = {
    "dwg": "DWG cannot be read. Save it as DXF in the CAD program, or convert it with LibreDWG's dwg2dxf",
    "pdf": "PDF cannot be read. Convert a drawn plan to DXF, as Inkscape can; or make a picture of it with "
    "`pdftoppm -png -r 150`, and give --scale",
}
_FLAG_FOR = {"unit": ("dxf", "wkt", "sqlite"), "scale": ("picture",), "walls": ("dxf",), "exits": ("dxf",)}


@dataclass(frozen=True)
class Imported:
    """`scenario` is None while the text has `problems` that only its user can mend, such as a missing exit."""

    text: str
    scenario: Scenario | None
    problems: list[str]
    guessed: list[str]
    left_out: list[str]
    sketches: dict[int, Sketch]
    offered_exits: list[dict[str, Any]]


def import_plans(paths: Sequence[Path], options: Options, *, people: int | None = None, floor: int = 0) -> Imported:
    """Each file is a floor, from `floor` upwards; a config.json goes with the WKT file beside it."""
    if options.unit not in (None, *UNITS):
        raise InputError(f"--unit takes {', '.join(UNITS)}; not {options.unit!r}")
    files = _paired({path: _kind(path) for path in paths}, paths)
    for flag, kinds in _FLAG_FOR.items():
        if getattr(options, flag) not in (None, ()) and not any(kind in kinds for _, kind, _ in files):
            raise InputError(f"--{flag} has no effect on this kind of file; it is for {' or '.join(kinds)} files")
    sketches, guessed, left_out = {}, [], []
    for level, (path, kind, config) in enumerate(files, floor):
        try:
            with stage(f"reading {path.name}"):
                sketch = sketches[level] = _read(path, kind, config, options)
        except InputError as error:
            raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
        except shapely.errors.ShapelyError as error:
            raise InputError(f"{path}: its shapes cannot be made into a floor ({error})") from None
        source = f"{path.name}: " if len(files) > 1 else ""
        guessed += [source + line for line in dict.fromkeys(sketch.guessed)]
        left_out += [source + line for line in dict.fromkeys(sketch.left_out)]
    if len(files) > 1:
        left_out.append("stairs: until they are added, each floor needs exits of its own")
    first = files[0][0].resolve()
    name = (first.parent.name if first.name == "geometry.wkt" else first.stem).encode(errors="replace").decode()
    heading = (name[:200] or "Imported", [path.name for path, _, _ in files], guessed, left_out)
    whole = _finished(draft_of(sketches, people, False), sketches, *heading)
    if not any(sketch.has_rooms for sketch in sketches.values()):
        return whole
    split = _finished(draft_of(sketches, people, True), sketches, *heading)
    return split if (len(split.problems), len(split.left_out)) <= (len(whole.problems), len(whole.left_out)) else whole


def _kind(path: Path) -> str:
    require_size(path, MAX_FILE_MB)
    with path.open("rb") as file:
        head = file.read(16)
    kind = next(
        (kind for mark, kind in _BEGINNINGS.items() if head.startswith(mark)), _ENDINGS.get(path.suffix.lower())
    )
    if kind in _CONVERSIONS:
        raise InputError(f"{path}: {_CONVERSIONS[kind]}")
    if kind is None or not head:
        kinds = "DXF, PNG, JPEG, WKT, JuPedSim's config.json or SQLite, and Vadere's .scenario"
        raise InputError(f"{path}: {'not a kind that can be imported: ' + kinds if head else 'the file is empty'}")
    return kind


def _paired(kinds: dict[Path, str], paths: Sequence[Path]) -> list[tuple[Path, str, Path | None]]:
    configs: dict[Path, Path] = {}
    files = [path for path in paths if kinds[path] != "config"]
    for config in (path for path in paths if kinds[path] == "config"):
        given = [path for path in files if kinds[path] == "wkt"]
        beside = (
            [path for path in given if path.parent == config.parent] or given or sorted(config.parent.glob("*.wkt"))
        )
        if len(beside) != 1:
            raise InputError(f"{config}: a config.json goes with one WKT file; give that too")
        configs[beside[0]] = config
        if beside[0] not in files:
            files.append(beside[0])
    return [(path, kinds.get(path, "wkt"), configs.get(path)) for path in files]


def _read(path: Path, kind: str, config: Path | None, options: Options) -> Sketch:
    """ezdxf and the imaging libraries load only for a file that needs them."""
    if kind == "dxf":
        from evacsim.importing.formats.dxf import read_dxf

        return read_dxf(path, options)
    if kind == "picture":
        from evacsim.importing.formats.picture import read_picture

        return read_picture(path, options)
    if kind == "wkt":
        return jupedsim.read_wkt(path, options, config)
    return jupedsim.read_sqlite(path, options) if kind == "sqlite" else vadere.read_vadere(path)


def _finished(
    draft: Draft, sketches: dict[int, Sketch], name: str, sources: list[str], guessed: list[str], left_out: list[str]
) -> Imported:
    """An exit that the plan cannot take is commented out, with the reason."""
    guessed, left_out = guessed + draft.guessed, list(left_out)
    offered = [entry.keys for entry in draft.entries if entry.section == "exits" and entry.doubt]
    while True:
        text = scenario_text(draft, name, sources, guessed, left_out)
        if len(text.encode()) > MAX_SCENARIO_MB * 2**20:
            raise InputError(f"the plan is too detailed for a scenario of {MAX_SCENARIO_MB} MB; import fewer layers")
        try:
            return Imported(text, parse_scenario(text), [], guessed, left_out, sketches, offered)
        except ScenarioError as error:
            problems = error.problems
        exits = draft.active("exits")
        faulty = [found for problem in problems if (found := re.match(r"exits\.(\d+)\S*: (.*)", problem))]
        if not faulty:
            return Imported(text, None, problems, guessed, left_out, sketches, offered)
        for found in faulty:
            exits[int(found[1])].doubt = f"This exit does not fit: {found[2]}"
            left_out.append(f"{exits[int(found[1])].keys['name']}: {found[2]}")

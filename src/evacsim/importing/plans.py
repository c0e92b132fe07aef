"""From files of any kind to a scenario's text, with all that was guessed and left out."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from evacsim.errors import InputError, Problem, ScenarioError
from evacsim.importing.formats import jupedsim, vadere
from evacsim.importing.sketch import MAX_FILE_MB, UNITS, Options, Sketch
from evacsim.importing.writer import Draft, draft_of, scenario_text
from evacsim.loading import parse_scenario
from evacsim.scenario.limits import MAX_FILE_MB as MAX_SCENARIO_MB
from evacsim.scenario.schema import Scenario
from evacsim.support.files import require_size
from evacsim.support.stages import stage

# The kind of a file goes by its first bytes, or else by the ending of its name.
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
    ".png": "picture",
    ".jpg": "picture",
    ".jpeg": "picture",
    ".sqlite": "sqlite",
    ".db": "sqlite",
}
_CONVERSIONS = {
    "dwg": "DWG cannot be read. Save it as DXF in the CAD program, or convert it with LibreDWG's dwg2dxf",
    "pdf": "PDF cannot be read. Convert a drawn plan to DXF, as Inkscape can; or make a picture of it with "
    "`pdftoppm -png -r 150`, and give --scale",
}
_FLAG_FOR = {"unit": ("dxf", "wkt", "sqlite"), "scale": ("picture",), "walls": ("dxf",), "exits": ("dxf",)}
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Imported:
    """The text of an imported scenario, with all that was guessed and left out.

    `scenario` is None while the text has `problems` that only its user can repair, such as a missing exit.
    `offered_exits` are the keys of the likely exits that the text has as comments.
    """

    text: str
    scenario: Scenario | None
    problems: list[str]
    guessed: list[str]
    left_out: list[str]
    sketches: dict[int, Sketch]
    offered_exits: list[dict[str, Any]]


class _File(NamedTuple):
    """The file of one floor, with the config.json that was given for it."""

    path: Path
    kind: str
    config: Path | None


def import_plans(paths: Sequence[Path], options: Options, *, people: int | None = None, floor: int = 0) -> Imported:
    """Read some files as one scenario. Raises InputError for a file or an option that cannot be used.

    Each file is a floor, from `floor` upwards; a config.json goes with the WKT file beside it. Floors are split into
    rooms, unless that gives more problems or leaves more out.
    """
    if options.unit not in (None, *UNITS):
        raise InputError(f"--unit takes {', '.join(UNITS)}; not {options.unit!r}")
    files = _paired({path: _kind(path) for path in paths}, paths)
    _refuse_unused_options(options, files)
    sketches = {level: _sketch_of(file, options) for level, file in enumerate(files, floor)}
    guessed, left_out = _remarks(files, list(sketches.values()))
    name, sources = _scenario_name(files[0].path), [file.path.name for file in files]

    whole = _finished(draft_of(sketches, people, split=False), sketches, name, sources, guessed, left_out)
    if not any(sketch.has_rooms for sketch in sketches.values()):
        return whole
    split = _finished(draft_of(sketches, people, split=True), sketches, name, sources, guessed, left_out)
    if (len(split.problems), len(split.left_out)) <= (len(whole.problems), len(whole.left_out)):
        return split
    return whole


def _refuse_unused_options(options: Options, files: list[_File]) -> None:
    """Raise InputError for an option that applies to none of the files."""
    for flag, kinds in _FLAG_FOR.items():
        is_given = getattr(options, flag) not in (None, ())
        if is_given and not any(file.kind in kinds for file in files):
            raise InputError(f"--{flag} has no effect on this kind of file; it is for {' or '.join(kinds)} files")


def _sketch_of(file: _File, options: Options) -> Sketch:
    """Read one file. Raises InputError with its path before the cause."""
    try:
        with stage(f"reading {file.path.name}"):
            return _read(file, options)
    except InputError as error:
        cause = str(error).removeprefix(f"{file.path}: ")
        raise InputError(f"{file.path}: {cause}") from None
    except shapely.errors.ShapelyError as error:
        raise InputError(f"{file.path}: its shapes cannot be made into a floor ({error})") from None


def _remarks(files: list[_File], sketches: list[Sketch]) -> tuple[list[str], list[str]]:
    """Return what was guessed and what was left out, without repeats. Of several files, each line names its own."""
    guessed, left_out = [], []
    for file, sketch in zip(files, sketches, strict=True):
        source = f"{file.path.name}: " if len(files) > 1 else ""
        guessed += [source + line for line in dict.fromkeys(sketch.guessed)]
        left_out += [source + line for line in dict.fromkeys(sketch.left_out)]
    if len(files) > 1:
        left_out.append("stairs: until they are added, each floor needs exits of its own")
    return guessed, left_out


def _scenario_name(path: Path) -> str:
    """Return a name after a file, or after its folder if it is JuPedSim's geometry.wkt."""
    path = path.resolve()
    name = path.parent.name if path.name == "geometry.wkt" else path.stem
    return name.encode(errors="replace").decode()[:_LONGEST_NAME] or "Imported"


def _kind(path: Path) -> str:
    """Return the kind of a file. Raises InputError if it is too large, empty, or of no kind that can be read."""
    require_size(path, MAX_FILE_MB)
    with path.open("rb") as file:
        head = file.read(16)
    by_content = [kind for beginning, kind in _BEGINNINGS.items() if head.startswith(beginning)]
    kind = by_content[0] if by_content else _ENDINGS.get(path.suffix.lower())
    if kind in _CONVERSIONS:
        raise InputError(f"{path}: {_CONVERSIONS[kind]}")
    if not head:
        raise InputError(f"{path}: the file is empty")
    if kind is None:
        kinds = "DXF, PNG, JPEG, WKT, JuPedSim's config.json or SQLite, and Vadere's .scenario"
        raise InputError(f"{path}: not a kind that can be imported: {kinds}")
    return kind


def _paired(kinds: dict[Path, str], paths: Sequence[Path]) -> list[_File]:
    """Return the file of each floor. A config.json is no floor of its own, and goes with a WKT file."""
    configs: dict[Path, Path] = {}
    floors = [path for path in paths if kinds[path] != "config"]
    for config in (path for path in paths if kinds[path] == "config"):
        geometry = _geometry_for(config, [path for path in floors if kinds.get(path) == "wkt"])
        configs[geometry] = config
        if geometry not in floors:
            floors.append(geometry)
    return [_File(path, kinds.get(path, "wkt"), configs.get(path)) for path in floors]


def _geometry_for(config: Path, given: list[Path]) -> Path:
    """Return the WKT file of a config.json: a given one beside it, or else any given one, or else any beside it."""
    candidates = [path for path in given if path.parent == config.parent]
    if not candidates:
        candidates = given or sorted(config.parent.glob("*.wkt"))
    if len(candidates) != 1:
        raise InputError(f"{config}: a config.json goes with one WKT file; give that too")
    return candidates[0]


def _read(file: _File, options: Options) -> Sketch:
    """Call the reader for a file's kind. ezdxf and the imaging libraries load only for a file that needs them."""
    path, kind, config = file
    if kind == "dxf":
        from evacsim.importing.formats.dxf import read_dxf

        return read_dxf(path, options)
    if kind == "picture":
        from evacsim.importing.formats.picture import read_picture

        return read_picture(path, options)
    if kind == "wkt":
        return jupedsim.read_wkt(path, options, config)
    if kind == "sqlite":
        return jupedsim.read_sqlite(path, options)
    return vadere.read_vadere(path)


def _finished(
    draft: Draft, sketches: dict[int, Sketch], name: str, sources: list[str], guessed: list[str], left_out: list[str]
) -> Imported:
    """Write a draft as text, and check it. An exit that the plan cannot take is commented out, with the reason."""
    guessed, left_out = guessed + draft.guessed, list(left_out)
    offered = [entry.keys for entry in draft.entries if entry.section == "exits" and entry.warning]
    while True:
        text = scenario_text(draft, name, sources, guessed, left_out)
        if len(text.encode()) > MAX_SCENARIO_MB * 2**20:
            raise InputError(f"the plan is too detailed for a scenario of {MAX_SCENARIO_MB} MB; import fewer layers")
        try:
            return Imported(text, parse_scenario(text), [], guessed, left_out, sketches, offered)
        except ScenarioError as error:
            faulty = _faulty_exits(error.details)
            if not faulty:
                return Imported(text, None, error.problems, guessed, left_out, sketches, offered)
        exits = draft.active("exits")
        for index, message in faulty:
            exits[index].warning = f"This exit does not fit: {message}"
            left_out.append(f"{exits[index].keys['name']}: {message}")


def _faulty_exits(problems: list[Problem]) -> list[tuple[int, str]]:
    """Return the index of the exit and the message, for each problem that lies with a single exit."""
    faulty = []
    for problem in problems:
        section, *keys = problem.path.split(".")
        if section == "exits" and keys and keys[0].isdecimal():
            faulty.append((int(keys[0]), problem.message))
    return faulty

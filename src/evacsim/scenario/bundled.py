"""The scenarios that ship with the program."""

from pathlib import Path

from evacsim.errors import InputError, nearest_name


def bundled_scenarios() -> dict[str, Path]:
    """Return the bundled files by name, such as `panic` or `paper/bistable`."""
    package = Path(__file__).resolve().parents[1]
    is_checkout = package.parent.name == "src"
    folder = package.parents[1] / "scenarios" if is_checkout else package / "bundled"
    paths = sorted(folder.rglob("*.toml"), key=lambda path: (len(path.parts), path.with_suffix("")))
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in paths}


def find_scenario(name: str | Path) -> Path:
    """Return the file that a path or a bundled name stands for. If both exist, the path wins."""
    path = Path(name)
    try:
        if path.exists() and not path.is_dir():
            return path
    except OSError as error:
        raise InputError(f"{name}: cannot read it: {error.strerror}") from None
    bundled = bundled_scenarios()
    for known, file in bundled.items():
        if str(name) in (known, file.stem):
            return file
    if path.is_dir():
        stored = path / "scenario.toml"
        hint = f"; for the batch in it, give {stored}" if stored.exists() else ""
        raise InputError(f"{name}: this is a folder, not a scenario file{hint}")
    nearest = nearest_name(path.stem, list(bundled))
    if nearest and nearest.casefold() != path.stem.casefold():
        hint = f"did you mean {nearest!r}?"
    else:
        hint = "`evactui list` shows the bundled ones"
    raise InputError(f"{name}: no such file or bundled scenario; {hint}")

"""The scenarios that ship with the program."""

from pathlib import Path

from evacsim.errors import InputError, suggest


def bundled_scenarios() -> dict[str, Path]:
    """The bundled files by name, such as `panic` or `paper/bistable`."""
    package = Path(__file__).resolve().parents[1]
    checkout = package.parents[1]
    folder = checkout / "scenarios" if package.parent.name == "src" else package / "bundled"
    paths = sorted(folder.rglob("*.toml"), key=lambda path: (len(path.parts), path.with_suffix("")))
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in paths}


def find_scenario(name: str | Path) -> Path:
    """The file that a path or a bundled name stands for. A file in the way wins."""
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
    hint = suggest(path.stem, list(bundled))
    hint = hint if hint.endswith("?") else "`evactui list` shows the bundled ones"
    raise InputError(f"{name}: no such file or bundled scenario; {hint}")

"""Arguments and output that commands share."""

import json
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evacsim.errors import InputError, ListedError, ScenarioError
from evacsim.scenario.bundled import bundled_scenarios
from evacsim.support.files import printable
from evactui.status import BAD_INPUT, FAILURE, UNFINISHED

if TYPE_CHECKING:
    from evacsim.ensemble.records import BatchSummary
    from evacsim.ensemble.results import Results
    from evacsim.scenario.schema import Scenario
    from evactui.report.document import Document

ScenarioArgument = Annotated[
    str | None, typer.Argument(metavar="SCENARIO", help="A TOML file, or a name from `evactui list`.")
]
SourceArgument = Annotated[
    str | None, typer.Argument(metavar="SCENARIO|RESULTS", help="A TOML file, a bundled name, or a batch's folder.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in contagion.strength=3.3. Repeatable."),
]
Seed = Annotated[int | None, typer.Option(metavar="S", help="Default: the scenario's.")]
Jobs = Annotated[int | None, typer.Option(metavar="J", help="Runs at once. Default: all cores.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Limit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Give the chance that an evacuation takes longer.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document instead.")]
Html = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write one self-contained page.")]
FiguresFolder = Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the figures as PNG and PDF.")]
_OUTPUT_ENDINGS = {  # of the files that each output flag may replace
    "html": (".html", ".htm"),
    "exits": (".csv",),
    "trajectory": (".txt", ".sqlite", ".db"),
    "geometry": (".wkt",),
}


def say(message: str) -> None:
    """Print a line that is no result, on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def tell(message: str, *, as_json: bool) -> None:
    """Print a line that follows a result: on standard output, unless that is kept for JSON."""
    if as_json:
        say(message)
    else:
        print(printable(message))


def complain(kind: str, message: object) -> None:
    """Print an "error" or a "warning" on standard error. The lines of a list stay lines of their own."""
    if isinstance(message, ScenarioError):
        message = ScenarioError([printable(problem) for problem in message.problems], printable(message.source))
        print(f"{kind}: {message}", file=sys.stderr, flush=True)
    elif isinstance(message, ListedError):
        first, *others = message.lines
        for line in (f"{kind}: {first}", *others):
            say(line)
    else:
        say(f"{kind}: {message}")


def required(context: typer.Context, source: str | None) -> str:
    """Return the scenario argument. Without one, show the command's usage and the bundled names, and exit."""
    if source is None:
        import textwrap

        names = textwrap.fill(
            ", ".join(bundled_scenarios()), 78, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
        )
        print(f"{context.get_usage()}\n\nGive a scenario: a TOML file, or one of\n{names}", file=sys.stderr)
        raise typer.Exit(BAD_INPUT)
    return source


def overrides(settings: list[str] | None, **run: int | None) -> dict[str, Any]:
    """Return the values by dotted key that `--set` gives, and the flags that stand for keys of [run]."""
    from evacsim.scenario.overrides import parse_setting

    from_settings = dict(map(parse_setting, settings or ()))
    from_flags = {f"run.{key}": value for key, value in run.items() if value is not None}
    return from_settings | from_flags


def load(source: str, settings: list[str] | None, **run: int | None) -> "Scenario":
    """Load a scenario from a file or a bundled name, with the `overrides` of the command line."""
    from evacsim.loading import load_scenario

    return load_scenario(source, overrides(settings, **run))


def is_results(source: str) -> bool:
    """Return whether an argument names a folder of results. A bundled name is not hidden by just any folder."""
    names = {path.stem for path in bundled_scenarios().values()}
    return os.path.isdir(source) and (source not in names or os.path.exists(Path(source, "manifest.json")))


def run_choice(text: str) -> int | str:
    """Read `--run`: a number, or the name of a run of a batch."""
    if text in ("slowest", "fastest", "median"):
        return text
    if not (text.isascii() and text.isdigit() and len(text) <= 7):
        raise InputError(f"--run takes a number from 0 to 9999999, or slowest, fastest or median; not {text!r}")
    return int(text)


def scenario_run(text: str | None, scenario: "Scenario") -> int:
    """Read `--run` where there are no results to pick from. Without it, the scenario says which run to take."""
    run = scenario.run.watch if text is None else run_choice(text)
    if isinstance(run, str):
        raise InputError(f"--run {run} needs the folder of a batch in place of the scenario")
    return run


def share(text: str) -> float:
    """Read `--precision`, such as 1% or 0.01, as a share between 0 and 1."""
    figure = text.strip()
    whole = 100 if figure.endswith("%") else 1
    try:
        value = float(figure.removesuffix("%")) / whole
    except ValueError:
        value = math.nan
    if not 0 < value < 1:
        raise InputError(f"--precision takes a share such as 1% or 0.01, not {text!r}")
    return value


def rare_example(source: str, run: str | None) -> tuple[str, str | None]:
    """Return the source and `--run`, with a folder of `rare` replaced by the example scenario that `--run` picks."""
    if not os.path.isfile(Path(source, "rare.json")):
        return source, run
    path = Path(source, f"example-{run_choice(run or '0')}.toml")
    if path.is_file():
        return str(path), None
    kept = sorted(example.stem.removeprefix("example-") for example in Path(source).glob("example-*.toml"))
    if kept:
        raise InputError(f"{source} has the examples {', '.join(kept)}")
    raise InputError(f"{source} has no example run")


def refuse_changes(settings: list[str] | None, seed: int | None) -> None:
    """Raise an InputError if `--set` or `--seed` is given for runs that are stored."""
    if settings or seed is not None:
        raise InputError("--set and --seed cannot change stored runs; give the folder's scenario.toml instead")


def guard_outputs(inputs: Sequence[str | Path | None], **outputs: Path | None) -> None:
    """Raise an InputError if an output would overwrite what it must not. The keywords are the flags' names.

    An output flag replaces an earlier file of its own kind, but no input, scenario or stored result.
    """
    for flag, path in outputs.items():
        if path is None or not os.path.isfile(path):
            continue
        is_input = any(other and os.path.exists(other) and path.samefile(other) for other in inputs)
        is_stored = path.name in ("runs.csv", "sweep.csv") and os.path.exists(path.with_name("manifest.json"))
        if is_input or is_stored or path.suffix.lower() not in _OUTPUT_ENDINGS[flag]:
            raise InputError(f"--{flag} would overwrite {path}; choose another name")


def suite_folder(name: str, quick: bool, seed: int) -> Path:
    """Return the default folder of `reproduce` and `verify`, such as results/paper-quick."""
    if quick:
        name += "-quick"
    return Path("results", f"{name}-{seed}" if seed else name)


def print_json(data: Any) -> None:
    """Print one strict JSON document, with no NaN or infinity, on standard output."""
    print(json.dumps(data, indent=2, allow_nan=False))


def publish(document: "Document", html: Path | None = None, figures: Path | None = None) -> None:
    """Write a document as a page and as figure files, where these were asked for."""
    if html:
        from evactui.report.html.page import save_page

        save_page(document, html)
        say(f"Wrote {html}")
    if figures:
        from evactui.report.figures.charts import save_figures

        save_figures(document, figures)
        say(f"Wrote PNG and PDF figures to {figures}")


def present(document: "Document", summary: Any, as_json: bool) -> None:
    """Print a result on standard output: its summary as JSON, or else its document."""
    if as_json:
        print_json(summary)
    else:
        from evactui.report.terminal.console import show

        show(document)


def check_limit(limit: float | None) -> None:
    """Raise an InputError unless `--limit` is a time above 0. Commands call it before any run is made."""
    if limit is not None and not 0 < limit < math.inf:
        raise InputError(f"limit must be a number of seconds above 0, not {limit:g}")


def flag_damage(batches: Sequence["Results"]) -> None:
    """Name each damaged file of stored batches, and exit with 1 if there is any."""
    damaged = [path for results in batches for path in results.damaged]
    for path in damaged:
        complain("error", f"{path} is damaged, and its runs are left out; the same batch again recomputes them")
    if damaged:
        raise typer.Exit(FAILURE)


def flag_warnings(summaries: Sequence["BatchSummary"], printed: bool) -> None:
    """Repeat warnings where the terminal does not show them, and exit with 3 if runs are unfinished."""
    if not (printed and sys.stdout.isatty()):
        for warning in dict.fromkeys(warning for summary in summaries for warning in summary["warnings"]):
            complain("warning", warning)
    if any(summary["runs"]["unfinished"] for summary in summaries):
        raise typer.Exit(UNFINISHED)

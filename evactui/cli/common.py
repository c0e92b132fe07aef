"""Arguments and output that commands share."""

import json
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evacsim.errors import InputError, ScenarioError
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


def say(message: str) -> None:
    """A line for the user that is no result."""
    print(printable(message), file=sys.stderr, flush=True)


def complain(kind: str, message: object) -> None:
    if isinstance(message, ScenarioError):
        message = ScenarioError([printable(problem) for problem in message.problems], printable(message.source))
        print(f"{kind}: {message}", file=sys.stderr, flush=True)
    else:
        say(f"{kind}: {message}")


def required(context: typer.Context, source: str | None) -> str:
    """The scenario argument. Without one, the command shows its usage and the bundled names."""
    if source is None:
        import textwrap

        names = textwrap.fill(
            ", ".join(bundled_scenarios()), 78, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
        )
        print(f"{context.get_usage()}\n\nGive a scenario: a TOML file, or one of\n{names}", file=sys.stderr)
        raise typer.Exit(BAD_INPUT)
    return source


def overrides(settings: list[str] | None, **run: int | None) -> dict[str, Any]:
    """`--set` options, and flags that stand for keys of [run]."""
    from evacsim.scenario.overrides import parse_setting

    return dict(map(parse_setting, settings or ())) | {f"run.{key}": v for key, v in run.items() if v is not None}


def load(source: str, settings: list[str] | None, **run: int | None) -> "Scenario":
    from evacsim.loading import load_scenario

    return load_scenario(source, overrides(settings, **run))


def is_results(source: str) -> bool:
    """Whether an argument names a folder of results. A bundled name is not hidden by just any folder."""
    names = {path.stem for path in bundled_scenarios().values()}
    return os.path.isdir(source) and (source not in names or os.path.exists(Path(source, "manifest.json")))


def run_choice(text: str) -> int | str:
    """`--run`: a number, or the name of a run of a batch."""
    if text in ("slowest", "fastest", "median"):
        return text
    if not (text.isascii() and text.isdigit() and len(text) <= 7):
        raise InputError(f"--run takes a number from 0 to 9999999, or slowest, fastest or median; not {text!r}")
    return int(text)


def scenario_run(text: str | None, scenario: "Scenario") -> int:
    """`--run` where there are no results to pick from."""
    run = scenario.run.watch if text is None else run_choice(text)
    if isinstance(run, str):
        raise InputError(f"--run {run} needs the folder of a batch in place of the scenario")
    return run


def share(text: str) -> float:
    """`--precision`."""
    try:
        value = float(text.strip().removesuffix("%")) / (100 if text.strip().endswith("%") else 1)
    except ValueError:
        value = math.nan
    if not 0 < value < 1:
        raise InputError(f"--precision takes a share such as 1% or 0.01, not {text!r}")
    return value


def rare_example(source: str, run: str | None) -> tuple[str, str | None]:
    """The source and `--run`, with a folder of `rare` standing for one of its example scenarios."""
    if not os.path.isfile(Path(source, "rare.json")):
        return source, run
    path = Path(source, f"example-{run_choice(run or '0')}.toml")
    if not path.is_file():
        kept = sorted(one.stem.removeprefix("example-") for one in Path(source).glob("example-*.toml"))
        raise InputError(f"{source} has " + (f"the examples {', '.join(kept)}" if kept else "no example run"))
    return str(path), None


def refuse_changes(settings: list[str] | None, seed: int | None) -> None:
    if settings or seed is not None:
        raise InputError("--set and --seed cannot change stored runs; give the folder's scenario.toml instead")


def guard_outputs(inputs: Sequence[str | Path | None], **outputs: Path | None) -> None:
    """An output flag replaces an earlier file of its own kind, but no input, scenario or stored result."""
    endings = {"html": (".html", ".htm"), "exits": (".csv",), "trajectory": (".txt", ".sqlite", ".db")}
    endings["geometry"] = (".wkt",)
    for flag, path in outputs.items():
        if path is None or not os.path.isfile(path):
            continue
        is_input = any(other and os.path.exists(other) and path.samefile(other) for other in inputs)
        is_stored = path.name in ("runs.csv", "sweep.csv") and os.path.exists(path.with_name("manifest.json"))
        if is_input or is_stored or path.suffix.lower() not in endings[flag]:
            raise InputError(f"--{flag} would overwrite {path}; choose another name")


def suite_folder(name: str, quick: bool, seed: int) -> Path:
    """The default folder of `reproduce` and `verify`."""
    if quick:
        name += "-quick"
    return Path("results", f"{name}-{seed}" if seed else name)


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def publish(document: "Document", html: Path | None = None, figures: Path | None = None) -> None:
    """Write the files that were asked for."""
    if html:
        from evactui.report.html.page import save_page

        save_page(document, html)
        say(f"Wrote {html}")
    if figures:
        from evactui.report.figures.charts import save_figures

        save_figures(document, figures)
        say(f"Wrote PNG and PDF figures to {figures}")


def present(document: "Document", summary: Any, as_json: bool) -> None:
    """The result, on standard output."""
    if as_json:
        print_json(summary)
    else:
        from evactui.report.terminal.console import show

        show(document)


def check_limit(limit: float | None) -> None:
    """Before any run is made."""
    if limit is not None and not 0 < limit < math.inf:
        raise InputError(f"limit must be a number of seconds above 0, not {limit:g}")


def flag_damage(batches: Sequence["Results"]) -> None:
    damaged = [path for results in batches for path in results.damaged]
    for path in damaged:
        complain("error", f"{path} is damaged, and its runs are left out; the same batch again recomputes them")
    if damaged:
        raise typer.Exit(FAILURE)


def flag_warnings(summaries: Sequence["BatchSummary"], printed: bool) -> None:
    """Repeat warnings where the terminal does not show them, and exit with 3 if runs are unfinished."""
    if not (printed and sys.stdout.isatty()):
        for warning in dict.fromkeys(warning for one in summaries for warning in one["warnings"]):
            complain("warning", warning)
    if any(one["runs"]["unfinished"] for one in summaries):
        raise typer.Exit(UNFINISHED)

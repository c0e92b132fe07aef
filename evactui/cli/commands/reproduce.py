"""The command `evactui reproduce`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from evactui.cli import common


def reproduce(
    quick: Annotated[bool, typer.Option("--quick", help="A fifth of the lapses, and wider intervals.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: results/paper, or results/paper-quick.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", min=0, max=2**62, help="Another seed gives other samples.")] = 0,
    jobs: common.Jobs = None,
    as_json: common.AsJson = False,
) -> None:
    """Simulate the paper's results, and compare.

    Writes a page with all figures. The same command again resumes.
    """
    from evacsim.ensemble.storage.folder import write_json
    from evacsim.reproduction.claims import judge
    from evacsim.reproduction.experiments import FULL, QUICK, run_experiments
    from evacsim.reproduction.row import counts
    from evacsim.stats.summaries import for_json
    from evacsim.version import RESULTS_FORMAT
    from evactui.cli.progress import progress_display
    from evactui.report.pages.reproduce import paper_document, verdict_document

    effort = QUICK if quick else FULL
    folder = out or common.suite_folder("paper", quick, seed)
    with progress_display() as progress:
        findings = run_experiments(effort, folder, seed=seed, jobs=jobs, progress=progress)
    claims = judge(findings)
    summary = for_json(
        {
            "format": RESULTS_FORMAT,
            "lapses": effort.lapses,
            "seed": seed,
            "counts": counts(claims),
            "claims": list(map(asdict, claims)),
        }
    )
    write_json(folder / "summary.json", summary)
    common.publish(paper_document(findings, claims), folder / "index.html", folder / "figures")
    common.present(verdict_document(findings, claims), summary, as_json)

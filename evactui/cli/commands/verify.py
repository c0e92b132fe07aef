"""The command `evactui verify`."""

from pathlib import Path
from typing import Annotated

import typer

from evactui.cli import common


def verify(
    quick: Annotated[bool, typer.Option("--quick", help="A quarter of the runs, at the same sizes.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: results/verification, or results/verification-quick.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", min=0, max=2**62, help="Another seed gives other samples.")] = 0,
    as_json: common.AsJson = False,
) -> None:
    """Run the RiMEA and IMO test cases.

    Writes a page with each case's plan, criterion and figures, and the model beside measurements.
    """
    from evacsim.ensemble.batch import Progress
    from evacsim.ensemble.storage.folder import claimed, new_manifest, write_json
    from evacsim.verification import suite
    from evacsim.version import STREAMS
    from evactui.cli.progress import progress_display
    from evactui.report.pages.verify import table_document, verification_document

    folder = out or common.suite_folder("verification", quick, seed)
    with claimed(folder, new_manifest("verification", "", STREAMS["building"], seed, 0)):
        with progress_display("building", unit="cases") as progress:

            def show_case(done: int, total: int, case: str) -> None:
                progress(Progress(done, total, resumed=0), f"{case}:")

            verification = suite.verify(quick=quick, seed=seed, on_case=show_case)
        summary = verification.summary()
        write_json(folder / "summary.json", summary)
        common.publish(verification_document(verification), folder / "index.html")
    common.present(table_document(verification), summary, as_json)

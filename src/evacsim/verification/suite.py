"""Running all the cases."""

from collections.abc import Callable
from dataclasses import dataclass

from evacsim.errors import EvacsimError
from evacsim.stats.summaries import for_json
from evacsim.verification import imo, rimea
from evacsim.verification.bench import Bench
from evacsim.verification.case import Case, Outcome
from evacsim.verification.measurements import Comparison, comparisons
from evacsim.version import RESULTS_FORMAT, STREAMS

CASES = [*rimea.CASES[:-1], *imo.CASES, rimea.CASES[-1]]  # the tower belongs to neither standard, so it comes last


@dataclass(frozen=True)
class Verification:
    """The outcome of every case, and the comparisons with measurements."""

    bench: Bench
    outcomes: list[tuple[Case, Outcome]]
    comparisons: list[Comparison]

    def summary(self) -> dict[str, object]:
        """Return what `evactui verify --json` prints."""
        cases = [
            {
                "name": case.name,
                "scenario": case.scenario,
                "criterion": case.criterion,
                "passed": outcome.passed,
                "figure": outcome.figure,
                "values": outcome.values,
                "reason": outcome.reason or None,
                "published": case.published or None,
                "fitted": case.fitted or None,
            }
            for case, outcome in self.outcomes
        ]
        head = {"format": RESULTS_FORMAT, "stream": STREAMS["building"], "seed": self.bench.seed}
        return for_json(head | {"quick": self.bench.quick, "cases": cases})


def run_case(case: Case, bench: Bench) -> Outcome:
    """Run a case on its own scenario. An `EvacsimError` makes it fail, and is given as the reason."""
    try:
        return case.run(bench.of(case.scenario))
    except EvacsimError as error:
        return Outcome(passed=False, figure="none", values={}, reason=str(error))


def verify(*, quick: bool, seed: int, on_case: Callable[[int, int, str], None]) -> Verification:
    """Run all cases and comparisons. `on_case` is told how many of how many are done, and what is next."""
    bench, outcomes = Bench("", seed, quick), []
    for index, case in enumerate(CASES):
        on_case(index, len(CASES) + 1, case.name)
        outcomes.append((case, run_case(case, bench)))
    on_case(len(CASES), len(CASES) + 1, "measurements")
    return Verification(bench, outcomes, comparisons(bench))

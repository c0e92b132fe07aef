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

CASES = [*rimea.CASES[:-1], *imo.CASES, rimea.CASES[-1]]


@dataclass(frozen=True)
class Verification:
    bench: Bench
    outcomes: list[tuple[Case, Outcome]]
    comparisons: list[Comparison]

    def summary(self) -> dict[str, object]:
        """What `--json` prints."""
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
    try:
        return case.run(bench.of(case.scenario))
    except EvacsimError as error:
        return Outcome(False, "none", {}, reason=str(error))


def verify(*, quick: bool, seed: int, on_case: Callable[[int, int, str], None]) -> Verification:
    """`on_case` is told how many of how many are done, and what is next."""
    bench, outcomes = Bench("", seed, quick), []
    for index, case in enumerate(CASES):
        on_case(index, len(CASES) + 1, case.name)
        outcomes.append((case, run_case(case, bench)))
    on_case(len(CASES), len(CASES) + 1, "measurements")
    return Verification(bench, outcomes, comparisons(bench))

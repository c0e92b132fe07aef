"""Several batches beside a baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

from evacsim.ensemble.analysis import Analysis
from evacsim.ensemble.records import BatchSummary
from evacsim.ensemble.results import Results
from evacsim.errors import InputError
from evacsim.stats.difference import Difference, difference
from evacsim.stats.summaries import for_json
from evacsim.version import RESULTS_FORMAT

MAX_CASES = 8


class CaseSummary(TypedDict):
    name: str
    summary: BatchSummary
    difference: Difference | None


class ComparisonSummary(TypedDict):
    format: int
    cases: list[CaseSummary]


@dataclass(frozen=True)
class Comparison:
    """The first case is the baseline."""

    names: list[str]
    results: list[Results]
    analyses: list[Analysis]

    def between(self, case: int, other: int) -> Difference:
        one, two = self.results[case], self.results[other]
        paired = one.scenario.run.seed == two.scenario.run.seed
        return for_json(difference(one.total_times_s, two.total_times_s, paired=paired))

    def summary(self) -> ComparisonSummary:
        """What `--json` prints."""
        cases = [
            CaseSummary(name=name, summary=analysis.summary, difference=self.between(index, 0) if index else None)
            for index, (name, analysis) in enumerate(zip(self.names, self.analyses, strict=True))
        ]
        return ComparisonSummary(format=RESULTS_FORMAT, cases=cases)


def check_case_count(cases: int) -> None:
    if not 2 <= cases <= MAX_CASES:
        raise InputError(
            f"a comparison takes 2 to {MAX_CASES} cases, not {cases}; for many values of a key, use a sweep"
        )


def compare(cases: Sequence[tuple[str, Results]], *, limit: float | None = None) -> Comparison:
    """Compare named results with the first. `limit` is as in `Results.summary`."""
    check_case_count(len(cases))
    results = [one for _, one in cases]
    return Comparison([name for name, _ in cases], results, [one.analysis(limit=limit) for one in results])

"""Several batches beside a baseline."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypedDict

from evacsim.ensemble import reprs
from evacsim.ensemble.batch import run_batch
from evacsim.ensemble.records import BatchSummary
from evacsim.ensemble.results import Results
from evacsim.ensemble.sources import Source, results_or_scenario
from evacsim.ensemble.summary.analysis import Analysis
from evacsim.errors import InputError, brief
from evacsim.scenario.schema import Scenario
from evacsim.stats.difference import Difference, difference
from evacsim.stats.summaries import for_json
from evacsim.version import RESULTS_FORMAT

MAX_CASES = 8
Cases = Sequence[Source | tuple[str, Source]] | Mapping[str, Source]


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

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(map(brief, self.names))}>"

    def _repr_html_(self) -> str:
        return reprs.comparison_html(self.names, [results.runs for results in self.results])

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


def compare(
    cases: Cases,
    *,
    limit: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
) -> Comparison:
    """Compare cases with the first. Each is results or a scenario, with or without a name for it.

    Scenarios are run as by `run_batch`, with `runs`, `seed` and `jobs`. `limit` is as in `Results.summary`.
    """
    named = _named(cases)
    check_case_count(len(named))
    sources = [results_or_scenario(case) for _, case in named]  # all are read first, so that a fault costs no time
    results = [one if isinstance(one, Results) else run_batch(one, runs=runs, seed=seed, jobs=jobs) for one in sources]
    return Comparison([name for name, _ in named], results, [one.analysis(limit=limit) for one in results])


def _named(cases: Cases) -> list[tuple[str, Source]]:
    if isinstance(cases, Mapping):
        return [(str(name), case) for name, case in cases.items()]
    if isinstance(cases, str | Scenario) or not isinstance(cases, Iterable):
        raise InputError(f"give the cases as a list, or as a dict by name; not {brief(cases)}")
    return [case if isinstance(case, tuple) else (_name_of(case), case) for case in cases]


def _name_of(case: Source) -> str:
    if isinstance(case, Results):
        return f"{case.scenario.name} with {case.each_step}" if case.each_step else case.scenario.name
    return case.name if isinstance(case, Scenario) else str(case)

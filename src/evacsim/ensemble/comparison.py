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
    """One case's statistics, and how it differs from the baseline; that is None for the baseline itself."""

    name: str
    summary: BatchSummary
    difference: Difference | None


class ComparisonSummary(TypedDict):
    """The cases of a comparison, as `--json` prints them."""

    format: int
    cases: list[CaseSummary]


@dataclass(frozen=True)
class Comparison:
    """Batches beside each other, with a name, results and an analysis for each. The first is the baseline."""

    names: list[str]
    results: list[Results]
    analyses: list[Analysis]

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(map(brief, self.names))}>"

    def _repr_html_(self) -> str:
        return reprs.comparison_html(self.names, [results.runs for results in self.results])

    def between(self, case: int, other: int) -> Difference:
        """Return how the total times of one case differ from another's. Runs of one seed are paired."""
        results, baseline = self.results[case], self.results[other]
        paired = results.scenario.run.seed == baseline.scenario.run.seed
        return for_json(difference(results.total_times_s, baseline.total_times_s, paired=paired))

    def summary(self) -> ComparisonSummary:
        """Return what `--json` prints."""
        cases = [
            CaseSummary(name=name, summary=analysis.summary, difference=self.between(index, 0) if index else None)
            for index, (name, analysis) in enumerate(zip(self.names, self.analyses, strict=True))
        ]
        return ComparisonSummary(format=RESULTS_FORMAT, cases=cases)


def check_case_count(cases: int) -> None:
    """Refuse a comparison of too few or too many cases."""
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
    batches = []
    for source in sources:
        if isinstance(source, Results):
            batches.append(source)
        else:
            batches.append(run_batch(source, runs=runs, seed=seed, jobs=jobs))
    return Comparison([name for name, _ in named], batches, [batch.analysis(limit=limit) for batch in batches])


def _named(cases: Cases) -> list[tuple[str, Source]]:
    """Return each case with the name that was given for it, or else its own."""
    if isinstance(cases, Mapping):
        return [(str(name), case) for name, case in cases.items()]
    if isinstance(cases, str | Scenario) or not isinstance(cases, Iterable):
        raise InputError(f"give the cases as a list, or as a dict by name; not {brief(cases)}")
    return [case if isinstance(case, tuple) else (_name_of(case), case) for case in cases]


def _name_of(case: Source) -> str:
    """Return the name of a case for which none was given: its scenario's, or its path."""
    if isinstance(case, Results):
        return f"{case.scenario.name} with {case.each_step}" if case.each_step else case.scenario.name
    return case.name if isinstance(case, Scenario) else str(case)

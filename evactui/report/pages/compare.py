"""The report of `evactui compare`."""

import math
from string import ascii_uppercase

from evacsim.ensemble.comparison import Comparison
from evacsim.ensemble.records import BatchSummary
from evacsim.geometry.building.ways import StairWay
from evacsim.scenario.differences import differing_keys
from evacsim.stats.difference import Difference, sign_of
from evacsim.stats.summaries import Figure, Interval
from evactui.report.document import Block, Document, Figures, Heading, Statement, Table
from evactui.report.sections import answer, charts
from evactui.report.sections.answer import guard_statements, warning_statements
from evactui.report.sections.assumptions import assumptions_table
from evactui.report.sections.inputs import describe_change, describe_value
from evactui.report.sections.plans import queue_plans
from evactui.report.words import chance, count, duration, made_runs, number

_MOST_KEYS = 40
_MOST_KEYS_IN_WORDS = 3
_SLIGHT = 0.01  # a change by less than this share of the baseline's time
_FASTER, _SAME, _SLOWER = -1, 0, 1  # the values of `sign_of` a difference in time
_MEANINGS = {_FASTER: "shorter", _SAME: "could be chance", _SLOWER: "longer"}


def comparison_document(compared: Comparison) -> Document:
    """Return the report that holds each case against the first. Cases are called A, B, C and so on."""
    letters = list(ascii_uppercase[: len(compared.names)])
    summaries = [analysis.summary for analysis in compared.analyses]
    differences = [compared.between(index, 0) for index in range(1, len(letters))]
    blocks: list[Block] = []
    for letter, summary in zip(letters, summaries, strict=True):
        blocks += guard_statements(summary, f"Warning for {letter}:")
    blocks += [
        _verdict(compared, differences),
        Table(["Case", "What it is"], _cases(compared, letters)),
        _times(compared, letters),
        *_against_baseline(differences, letters),
    ]
    for letter, summary in zip(letters, summaries, strict=True):
        blocks += warning_statements(summary, f"Warning for {letter}:")
        if summary["calibration"]:
            blocks.append(Statement(f"Warning for {letter}:", summary["calibration"], "unsure"))
    blocks += [_curves(compared, letters), *_routes(compared, letters)]
    blocks += [Heading("What differs in the inputs"), _inputs(compared, letters)]
    name = compared.results[0].scenario.name
    runs = " and ".join(dict.fromkeys(f"{made_runs(summary):,}" for summary in summaries))
    subtitle = f"{count(len(letters), 'case')} · {runs} simulated evacuations (runs) each"
    return Document(f"{name}: a comparison", subtitle, blocks, _appendix(compared, letters))


def _against_baseline(differences: list[Difference], letters: list[str]) -> list[Block]:
    """Return the table of how much each case changes the times, and how to read it."""
    rows = []
    for letter, difference in zip(letters[1:], differences, strict=True):
        mean = _change(difference["mean"], difference["mean_ci"])
        slow_runs = _change(difference["p95"], difference["p95_ci"])
        rows.append([letter, mean, slow_runs])
    note = "Brackets hold 95% confidence intervals. Where one spans 0, chance alone could explain the difference."
    return [Table(["Against A", "Mean time", "Slow runs (95th percentile)"], rows), Statement("", note)]


def _curves(compared: Comparison, letters: list[str]) -> Figures:
    """Return the charts of the people not yet out, and of the runs that have ended, with a curve for each case."""
    baseline = compared.analyses[0].summary
    limit_s = baseline["limit"]["seconds"] if "limit" in baseline else None
    cases = list(zip(letters, compared.analyses, strict=True))
    remaining = charts.remaining_chart([(letter, analysis.summary) for letter, analysis in cases], limit_s)
    return Figures([remaining, charts.times_chart(cases, limit_s)])


def _cases(compared: Comparison, letters: list[str]) -> list[list[str]]:
    """Return a row for each case, with its letter and what it changes."""
    rows = [[f"{letters[0]} (baseline)", compared.names[0]]]
    for index, (letter, name) in enumerate(zip(letters[1:], compared.names[1:], strict=True), 1):
        words = _in_words(compared, index)
        is_named_by_setting = "=" in name
        if words != name and not is_named_by_setting:
            words = f"{name}: {words}"
        rows.append([letter, words])
    return rows


def _in_words(compared: Comparison, index: int) -> str:
    """Say what a case changes; or give its name, if that is too much for a sentence."""
    keys = differing_keys([compared.results[at].scenario for at in (0, index)])
    if not 0 < len(keys) <= _MOST_KEYS_IN_WORDS:
        return compared.names[index]
    return " and ".join(describe_change(key, *values) for key, values in keys.items())


def _verdict(compared: Comparison, differences: list[Difference]) -> Statement:
    """Say which case helps, by the mean time. It helps most only if it also beats the others by more than chance."""
    by_case = dict(enumerate(differences, start=1))  # case 0 is the baseline
    means_s = {case: difference["mean"] for case, difference in by_case.items() if difference["mean"] is not None}
    fastest_first = sorted(by_case, key=lambda case: means_s.get(case, math.inf))
    best = fastest_first[0]
    baseline_s = compared.analyses[0].summary["total_time"]["mean"]
    sentences = [_effect(ascii_uppercase[case], by_case[case], baseline_s) for case in fastest_first]
    if sign_of(by_case[best]["mean_ci"]) != _FASTER:
        return Statement("No case is shown to be faster than the baseline.", " ".join(sentences), "lead")
    rivals = [case for case in means_s if case != best]
    tied = [ascii_uppercase[case] for case in rivals if sign_of(compared.between(best, case)["mean_ci"]) != _FASTER]
    if tied:
        sentences.append(f"These runs cannot tell {ascii_uppercase[best]} from {' or '.join(tied)}.")
    helps = "helps most" if rivals and not tied else "helps"
    return Statement(f"{ascii_uppercase[best]} {helps}: {_in_words(compared, best)}.", " ".join(sentences), "lead")


def _effect(letter: str, difference: Difference, baseline_s: Figure) -> str:
    """Say how much time a case saves or adds on average, and whether that is more than chance."""
    sign, change_s = sign_of(difference["mean_ci"]), difference["mean"]
    if sign is None or change_s is None or not baseline_s:
        return f"{letter} cannot be judged by its mean: runs are unfinished or too few."
    if sign == _SAME:
        return f"{letter} differs from the baseline by no more than chance."
    share = abs(change_s) / baseline_s
    verb = "saves" if sign == _FASTER else "adds"
    amount = f"{duration(abs(change_s))} ({number(100 * share, 2)}%) on average"
    if share < _SLIGHT:
        return f"{letter} {verb} only {amount}: more than chance, but slight."
    return f"{letter} {verb} {amount}, which is more than chance."


def _routes(compared: Comparison, letters: list[str]) -> list[Block]:
    """Return the part on how many people take each exit and stair, with the largest change first."""
    people = _people_by_opening(compared, letters)
    if len(people) < 2:
        return []
    rows = []
    for name in sorted(people, key=lambda name: min(people[name].values()) - max(people[name].values())):
        by_case = people[name]
        rows.append([name, *(f"{by_case[letter]:,.0f}" if letter in by_case else "–" for letter in letters)])
    return [
        Heading("Which exits and stairs people take"),
        Statement("", "A change in one place can relieve another, if people go another way."),
        Table(["People through", *letters], rows, brief=8),
    ]


def _people_by_opening(compared: Comparison, letters: list[str]) -> dict[str, dict[str, float]]:
    """Return the mean number of people through each exit and stair, by its name and the letter of the case."""
    people: dict[str, dict[str, float]] = {}
    for letter, analysis in zip(letters, compared.analyses, strict=True):
        for exit_use in analysis.summary["exits"]:
            people.setdefault(f"exit {exit_use['name']}", {})[letter] = exit_use["mean_escapes"]
        for use in analysis.summary["doors"] or ():
            if use["kind"] == StairWay.label:
                people.setdefault(use["name"], {})[letter] = use["mean_passages"]
    return people


def _times(compared: Comparison, letters: list[str]) -> Table:
    """Return the table of each case's total times, its bottleneck, and how often it misses any limit."""
    summaries = [analysis.summary for analysis in compared.analyses]
    header = ["Case", "Median", "Mean", "95th percentile", "Bottleneck"]
    if "limit" in summaries[0]:
        header.append(f"Misses {duration(summaries[0]['limit']['seconds'])} in")
    rows = []
    for letter, summary in zip(letters, summaries, strict=True):
        total = summary["total_time"]
        times = [duration(value, "unfinished") for value in (total["median"], total["mean"], total["p95"])]
        row = [letter, *times, _bottleneck_name(summary)]
        if "limit" in summary:
            row.append(chance(summary["limit"]["simulated"], summary["limit"]["simulated_ci"], made_runs(summary)))
        rows.append(row)
    return Table(header, rows)


def _bottleneck_name(summary: BatchSummary) -> str:
    """Name the opening that decides a case's time, for a table."""
    bottleneck = answer.limiting(summary)
    if bottleneck:
        return answer.opening_name(bottleneck, storeyed=False).removeprefix("the ")
    return "not stored" if summary["spaces"] is None else "none"


def _change(value: Figure, interval: Interval) -> str:
    """Write a difference in seconds with its 95% interval, and what that means."""
    if value is None:
        return "unknown: runs are unfinished"
    if interval is None:
        return f"{value:+,.1f} s; too few runs to judge"
    meaning = _MEANINGS[sign_of(interval) or _SAME]
    return f"{value:+,.1f} s ({interval[0]:+,.1f} to {interval[1]:+,.1f}): {meaning}"


def _inputs(compared: Comparison, letters: list[str]) -> Block:
    """Return the table of the keys in which the scenarios differ."""
    keys = differing_keys([results.scenario for results in compared.results])
    if not keys:
        return Statement("", "Nothing: the scenarios are the same.")
    rows = [[key, *map(describe_value, values)] for key, values in keys.items()]
    if len(rows) > _MOST_KEYS:
        rows[_MOST_KEYS:] = [[f"and {count(len(rows) - _MOST_KEYS, 'more key')}", *("" for _ in letters)]]
    return Table(["Key", *letters], rows)


def _appendix(compared: Comparison, letters: list[str]) -> list[Block]:
    """Return the end of a page: each case's queues on one colour scale, and the baseline's assumptions."""
    own_plans = [plans for analysis in compared.analyses for plans in queue_plans(analysis)]
    most_s = max((plans.heat.most_s for plans in own_plans if plans.heat), default=None)
    blocks: list[Block] = []
    for index, (letter, analysis) in enumerate(zip(letters, compared.analyses, strict=True)):
        name = _in_words(compared, index) if index else "the baseline"
        blocks += [Heading(f"Where people queue in {letter}: {name}"), *answer.bottleneck_statements(analysis.summary)]
        blocks.append(Figures(queue_plans(analysis, f"Case {letter}", most_s)))
    return [*blocks, Heading("The assumptions of the baseline"), assumptions_table(compared.results[0].scenario)]

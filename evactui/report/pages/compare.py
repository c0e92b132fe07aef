"""The report of `evactui compare`."""

import math
from string import ascii_uppercase

from evacsim.ensemble.comparison import Comparison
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
_SLIGHT = 0.01  # of the baseline's time


def comparison_document(compared: Comparison) -> Document:
    letters = list(ascii_uppercase[: len(compared.names)])
    summaries = [analysis.summary for analysis in compared.analyses]
    differences = [compared.between(index, 0) for index in range(1, len(letters))]
    limit_s = summaries[0]["limit"]["seconds"] if "limit" in summaries[0] else None
    blocks: list[Block] = []
    for letter, summary in zip(letters, summaries, strict=True):
        blocks += guard_statements(summary, f"Warning for {letter}:")
    blocks += [
        _verdict(compared, differences),
        Table(["Case", "What it is"], _cases(compared, letters)),
        _times(compared, letters),
        Table(
            ["Against A", "Mean time", "Slow runs (95th percentile)"],
            [
                [letter, _change(found["mean"], found["mean_ci"]), _change(found["p95"], found["p95_ci"])]
                for letter, found in zip(letters[1:], differences, strict=True)
            ],
        ),
        Statement(
            "", "Brackets hold 95% confidence intervals. Where one spans 0, chance alone could explain the difference."
        ),
    ]
    for letter, summary in zip(letters, summaries, strict=True):
        blocks += warning_statements(summary, f"Warning for {letter}:")
        if summary["calibration"]:
            blocks.append(Statement(f"Warning for {letter}:", summary["calibration"], "unsure"))
    remaining = charts.remaining_chart(list(zip(letters, summaries, strict=True)), limit_s)
    blocks.append(Figures([remaining, charts.times_chart(list(zip(letters, compared.analyses, strict=True)), limit_s)]))
    blocks += [*_routes(compared, letters), Heading("What differs in the inputs"), _inputs(compared, letters)]
    name = compared.results[0].scenario.name
    runs = " and ".join(dict.fromkeys(f"{made_runs(summary):,}" for summary in summaries))
    subtitle = f"{count(len(letters), 'case')} · {runs} simulated evacuations (runs) each"
    return Document(f"{name}: a comparison", subtitle, blocks, _appendix(compared, letters))


def _cases(compared: Comparison, letters: list[str]) -> list[list[str]]:
    rows = [[f"{letters[0]} (baseline)", compared.names[0]]]
    for index, (letter, name) in enumerate(zip(letters[1:], compared.names[1:], strict=True), 1):
        words = _in_words(compared, index)
        rows.append([letter, words if words == name or "=" in name else f"{name}: {words}"])
    return rows


def _in_words(compared: Comparison, index: int) -> str:
    """What a case changes; or its name, if that is too much for a sentence."""
    keys = differing_keys([compared.results[at].scenario for at in (0, index)])
    if not 0 < len(keys) <= 3:
        return compared.names[index]
    return " and ".join(describe_change(key, *values) for key, values in keys.items())


def _verdict(compared: Comparison, differences: list[Difference]) -> Statement:
    """By the mean time. The best case is called so only if it also beats the others by more than chance."""
    means = {index: found["mean"] for index, found in enumerate(differences, 1) if found["mean"] is not None}
    order = sorted(range(1, len(differences) + 1), key=lambda index: means.get(index, math.inf))
    baseline, best = compared.analyses[0].summary["total_time"]["mean"], order[0]
    sentences = [_effect(ascii_uppercase[index], differences[index - 1], baseline) for index in order]
    if sign_of(differences[best - 1]["mean_ci"]) != -1:
        return Statement("No case is shown to be faster than the baseline.", " ".join(sentences), "lead")
    rivals = [index for index in means if index != best]
    tied = [ascii_uppercase[index] for index in rivals if sign_of(compared.between(best, index)["mean_ci"]) != -1]
    if tied:
        sentences.append(f"These runs cannot tell {ascii_uppercase[best]} from {' or '.join(tied)}.")
    lead = f"{ascii_uppercase[best]} helps{' most' if rivals and not tied else ''}: {_in_words(compared, best)}."
    return Statement(lead, " ".join(sentences), "lead")


def _effect(letter: str, found: Difference, baseline_s: Figure) -> str:
    sign = sign_of(found["mean_ci"])
    if sign is None or found["mean"] is None or not baseline_s:
        return f"{letter} cannot be judged by its mean: runs are unfinished or too few."
    if sign == 0:
        return f"{letter} differs from the baseline by no more than chance."
    share, verb = abs(found["mean"]) / baseline_s, "saves" if sign < 0 else "adds"
    amount = f"{duration(abs(found['mean']))} ({number(100 * share, 2)}%) on average"
    if share < _SLIGHT:
        return f"{letter} {verb} only {amount}: more than chance, but slight."
    return f"{letter} {verb} {amount}, which is more than chance."


def _routes(compared: Comparison, letters: list[str]) -> list[Block]:
    people: dict[str, dict[str, float]] = {}
    for letter, analysis in zip(letters, compared.analyses, strict=True):
        ways = [(f"exit {way['name']}", way["mean_escapes"]) for way in analysis.summary["exits"]]
        ways += [
            (way["name"], way["mean_passages"]) for way in analysis.summary["doors"] or () if way["kind"] == "stair"
        ]
        for name, passages in ways:
            people.setdefault(name, {})[letter] = passages
    rows = [
        [name, *(f"{counts[letter]:,.0f}" if letter in counts else "–" for letter in letters)]
        for name, counts in sorted(people.items(), key=lambda pair: min(pair[1].values()) - max(pair[1].values()))
    ]
    if len(rows) < 2:
        return []
    return [
        Heading("Which way people take"),
        Statement("", "A change in one place can relieve another, if people go another way."),
        Table(["People through", *letters], rows, 8),
    ]


def _times(compared: Comparison, letters: list[str]) -> Table:
    summaries = [analysis.summary for analysis in compared.analyses]
    header, rows = ["Case", "Median", "Mean", "95th percentile", "Bottleneck"], []
    for letter, summary in zip(letters, summaries, strict=True):
        total, found = summary["total_time"], answer.limiting(summary)
        times = [duration(value, "unfinished") for value in (total["median"], total["mean"], total["p95"])]
        unnamed = "not stored" if summary["spaces"] is None else "none"
        rows.append([letter, *times, answer.opening_name(found, False).removeprefix("the ") if found else unnamed])
        if limit := summary.get("limit"):
            rows[-1].append(chance(limit["simulated"], limit["simulated_ci"], made_runs(summary)))
    if limit := summaries[0].get("limit"):
        header.append(f"Misses {duration(limit['seconds'])} in")
    return Table(header, rows)


def _change(value: Figure, interval: Interval) -> str:
    if value is None:
        return "unknown: runs are unfinished"
    if interval is None:
        return f"{value:+,.1f} s; too few runs to judge"
    meaning = {-1: "shorter", 0: "could be chance", 1: "longer"}[sign_of(interval) or 0]
    return f"{value:+,.1f} s ({interval[0]:+,.1f} to {interval[1]:+,.1f}): {meaning}"


def _inputs(compared: Comparison, letters: list[str]) -> Block:
    keys = differing_keys([results.scenario for results in compared.results])
    if not keys:
        return Statement("", "Nothing: the scenarios are the same.")
    rows = [[key, *map(describe_value, values)] for key, values in keys.items()]
    if len(rows) > _MOST_KEYS:
        rows[_MOST_KEYS:] = [[f"and {count(len(rows) - _MOST_KEYS, 'more key')}", *("" for _ in letters)]]
    return Table(["Key", *letters], rows)


def _appendix(compared: Comparison, letters: list[str]) -> list[Block]:
    """Each case's queues, on one colour scale."""
    found = [plans[0].heat for analysis in compared.analyses if (plans := queue_plans(analysis))]
    most_s = max((heat.most_s for heat in found if heat), default=None)
    blocks: list[Block] = []
    for index, (letter, analysis) in enumerate(zip(letters, compared.analyses, strict=True)):
        name = _in_words(compared, index) if index else "the baseline"
        blocks += [Heading(f"Where people queue in {letter}: {name}"), *answer.bottleneck_statements(analysis.summary)]
        blocks.append(Figures(queue_plans(analysis, f"Case {letter}", most_s)))
    return [*blocks, Heading("The assumptions of the baseline"), assumptions_table(compared.results[0].scenario)]

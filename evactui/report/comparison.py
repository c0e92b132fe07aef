"""The report of `evactui compare`."""

import json
from string import ascii_uppercase
from typing import Any

from evacsim.ensemble.comparison import Comparison
from evacsim.scenario.differences import differing_keys
from evacsim.stats.difference import Difference, sign_of
from evacsim.stats.summaries import Figure, Interval
from evactui.report import answer, charts
from evactui.report.assumptions import assumptions_table
from evactui.report.document import Block, Document, Figures, Heading, Statement, Table
from evactui.report.plans import queue_plans
from evactui.report.words import chance, count, duration, made_runs, number

_MOST_KEYS = 40


def comparison_document(compared: Comparison) -> Document:
    letters = list(ascii_uppercase[: len(compared.names)])
    summaries = [analysis.summary for analysis in compared.analyses]
    differences = [compared.between(index, 0) for index in range(1, len(letters))]
    limit_s = summaries[0]["limit"]["seconds"] if "limit" in summaries[0] else None
    blocks: list[Block] = [
        _verdict(compared, differences),
        Table(
            ["Case", "What it is"],
            [[f"{letters[0]} (baseline)", compared.names[0]], *zip(letters[1:], compared.names[1:], strict=True)],
        ),
        _times(compared, letters),
        Table(
            ["Against A", "Mean time", "95th percentile"],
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
        cautions = filter(None, [*summary["warnings"], summary["calibration"]])
        blocks += [Statement(f"Warning for {letter}:", text, "unsure") for text in cautions]
    remaining = charts.remaining_chart(list(zip(letters, summaries, strict=True)), limit_s)
    blocks.append(Figures([remaining, charts.times_chart(list(zip(letters, compared.analyses, strict=True)), limit_s)]))
    blocks += [Heading("What differs in the inputs"), _inputs(compared, letters)]
    name = compared.results[0].scenario.name
    runs = " and ".join(dict.fromkeys(f"{made_runs(summary):,}" for summary in summaries))
    subtitle = f"{count(len(letters), 'case')} · {runs} simulated evacuations (runs) each"
    return Document(f"{name}: a comparison", subtitle, blocks, _appendix(compared, letters))


def _verdict(compared: Comparison, differences: list[Difference]) -> Statement:
    """By the mean time. The best case is called so only if it also beats the next best by more than chance."""
    gains = sorted(
        (found["mean"] or 0, index) for index, found in enumerate(differences, 1) if sign_of(found["mean_ci"]) == -1
    )
    lead, sentences = "No case is shown to be faster than the baseline.", []
    if gains:
        best, rivals = gains[0][1], [i for i, one in enumerate(differences, 1) if one["mean"] is not None]
        rivals.remove(best)
        tied = [ascii_uppercase[i] for i in rivals if sign_of(compared.between(best, i)["mean_ci"]) != -1]
        lead = f"{ascii_uppercase[best]} helps{' most' if rivals and not tied else ''}: {compared.names[best]}."
        if tied:
            sentences.append(f"These runs cannot tell it from {' or '.join(tied)}.")
    baseline = compared.analyses[0].summary["total_time"]["mean"]
    for letter, found in zip(ascii_uppercase[1:], differences, strict=False):
        sign = sign_of(found["mean_ci"])
        if sign is None or found["mean"] is None or not baseline:
            sentences.append(f"{letter} cannot be judged by its mean: runs are unfinished or too few.")
        elif sign == 0:
            sentences.append(f"{letter} differs from the baseline by no more than chance.")
        else:
            amount = f"{duration(abs(found['mean']))} ({number(100 * abs(found['mean']) / baseline, 2)}%)"
            sentences.append(
                f"{letter} {'saves' if sign < 0 else 'adds'} {amount} on average, which is more than chance."
            )
    return Statement(lead, " ".join(sentences), "lead")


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
    meaning = {-1: "faster", 0: "could be chance", 1: "slower"}[sign_of(interval) or 0]
    return f"{value:+,.1f} s ({interval[0]:+,.1f} to {interval[1]:+,.1f}): {meaning}"


def _inputs(compared: Comparison, letters: list[str]) -> Block:
    keys = differing_keys([results.scenario for results in compared.results])
    if not keys:
        return Statement("", "Nothing: the scenarios are the same.")
    rows = [[key, *map(_value, values)] for key, values in keys.items()]
    if len(rows) > _MOST_KEYS:
        rows[_MOST_KEYS:] = [[f"and {count(len(rows) - _MOST_KEYS, 'more key')}", *("" for _ in letters)]]
    return Table(["Key", *letters], rows)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        text = ", ".join(f"{key} {_value(item)}" for key, item in value.items())
    else:
        text = "–" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 80 else text[:79] + "…"


def _appendix(compared: Comparison, letters: list[str]) -> list[Block]:
    """Each case's queues, on one colour scale."""
    found = [plans[0].heat for analysis in compared.analyses if (plans := queue_plans(analysis))]
    most_s = max((heat.most_s for heat in found if heat), default=None)
    blocks: list[Block] = []
    for letter, name, analysis in zip(letters, compared.names, compared.analyses, strict=True):
        blocks += [Heading(f"Where people queue in {letter}: {name}"), *answer.bottleneck_statements(analysis.summary)]
        blocks.append(Figures(queue_plans(analysis, f"queues-{letter.lower()}", most_s)))
    return [*blocks, Heading("The assumptions of the baseline"), assumptions_table(compared.results[0].scenario)]

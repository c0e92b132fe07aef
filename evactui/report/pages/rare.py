"""The estimate of a rare event, in words."""

from evacsim.rare_events.estimate import RareResult

_SHORTFALLS = {
    "not_found": "No search met the event, so it gave up.",
    "budget": "It stopped at its --budget, short of the precision.",
    "interrupted": "It was interrupted, short of the precision.",
}


def _odds(chance: float) -> str:
    return f"{chance:.2g} (1 in {float(f'{1 / chance:.2g}'):,.0f})" if 1e-15 < chance < 0.1 else f"{chance:.2g}"


def progress_text(so_far: RareResult) -> str:
    known = f"{so_far.probability:.2g} ± {so_far.precision:.0%}" if so_far.probability_ci[0] else "no estimate yet"
    return f"search {so_far.repeats:,}, at the cost of {so_far.cost_runs:,.0f} runs: {known}"


def rare_lines(name: str, result: RareResult) -> list[str]:
    event = "tips into panic" if result.limit_s is None else f"takes longer than {result.limit_s:g} s"
    low, high = result.probability_ci
    if low:
        lines = [f"{name}: the chance that a run {event} is {_odds(result.probability)}."]
        lines.append(f"Its 95% interval is {low:.2g} to {high:.2g}.")
    elif high < 1:
        lines = [f"{name}: the chance that a run {event} could not be estimated. It is below {_odds(high)}."]
    else:
        lines = [f"{name}: the chance that a run {event} could not be estimated, nor bounded."]
    lines.append(f"{result.hits:,} of {result.repeats:,} searches met it, at the cost of {result.cost_runs:,.0f} runs.")
    if plain := result.plain_runs:
        lines.append(f"A batch would need about {float(f'{plain:.2g}'):,.0f} runs for as narrow an interval.")
    return lines + ([_SHORTFALLS[result.status]] if result.status in _SHORTFALLS else [])

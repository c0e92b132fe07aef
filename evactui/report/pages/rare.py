"""The estimate of a rare event, in words."""

from evacsim.rare_events.estimate import RareResult

_SHORTFALLS = {
    "not_found": "No search met the event, so it gave up.",
    "budget": "It stopped at its --budget, short of the precision.",
    "interrupted": "It was interrupted, short of the precision.",
}
_LEAST_ODDS, _MOST_ODDS = 1e-15, 0.1  # between these, a chance is also written as 1 in so many


def _roughly(value: float) -> str:
    """Write a large number to two significant digits, as 12,000."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}"


def _odds(chance: float) -> str:
    """Write a chance, as 0.0025 (1 in 400)."""
    if _LEAST_ODDS < chance < _MOST_ODDS:
        return f"{chance:.2g} (1 in {_roughly(1 / chance)})"
    return f"{chance:.2g}"


def progress_text(so_far: RareResult) -> str:
    """Write the searches, their cost and the estimate so far in one line."""
    low, _ = so_far.probability_ci
    known = f"{so_far.probability:.2g} ± {so_far.precision:.0%}" if low else "no estimate yet"
    return f"search {so_far.repeats:,}, at the cost of {so_far.cost_runs:,.0f} runs: {known}"


def rare_lines(name: str, result: RareResult) -> list[str]:
    """Return the lines on the estimated chance, its interval, its cost, and why the search fell short if it did."""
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
    if result.plain_runs:
        lines.append(f"A batch would need about {_roughly(result.plain_runs)} runs for as narrow an interval.")
    if result.status in _SHORTFALLS:
        lines.append(_SHORTFALLS[result.status])
    return lines

"""The warnings of a summary."""

from evacsim.engine.results import Status
from evacsim.ensemble.collection import Collection
from evacsim.ensemble.records import BatchSummary

IDLE_LIMIT = 0.1
"""With the exits unused for more than this share of the time, a warning says that lapses measure arrivals."""
PLAUSIBLE_FIT_P = 0.1
"""The p-value from which Clauset's goodness-of-fit test lets a power law stand."""
NO_MEAN_ALPHA = 2
"""A power law with an exponent up to this has no mean."""
_MOST_LEFT = 4


def warnings_of(summary: BatchSummary, collection: Collection) -> list[str]:
    """Return what a reader must know before trusting a summary: unfinished or missing runs, and weak figures."""
    runs, tail = summary["runs"], summary["tail"]
    warnings = _unfinished(summary, collection)
    if runs["missing"]:
        warnings.append(f"Runs are missing ({runs['missing']:,} of {runs['requested']:,}); run the batch again.")
    interval = summary["tipped_share_ci"]
    if summary["tipped_share"] == 0 and interval:
        warnings.append(
            f"No run tipped, but these runs allow a chance of up to {100 * interval[1]:.2g}%. A rarer tipping would be "
            "missed, and with it evacuations far slower than any here."
        )
    if (summary["idle_share"] or 0) > IDLE_LIMIT and summary["rules"] == "paper":
        warnings.append(
            f"The exits were idle {summary['idle_share']:.0%} of the time, so lapses measure arrivals, not congestion."
        )
    if (tail.get("fit_p") or 0) >= PLAUSIBLE_FIT_P and (tail["alpha"] or 0) <= NO_MEAN_ALPHA:
        warnings.append("The tail is a power law with α ≤ 2: no mean lapse exists, so no prediction can be trusted.")
    return warnings


def _unfinished(summary: BatchSummary, collection: Collection) -> list[str]:
    """Return a warning for each way in which runs failed to finish, with who was left in one, where and why."""
    runs, warnings = summary["runs"], []
    of_all = f"of {runs['finished'] + runs['unfinished']:,} runs"
    counts = {Status.STEP_LIMIT: runs["unfinished"] - runs["shut_in"], Status.SHUT_IN: runs["shut_in"]}
    for status, count in counts.items():
        if not count:
            continue
        run, entries = collection.left.get(status, (0, ()))
        if status == Status.SHUT_IN:
            text = f"{count:,} {of_all} ended unfinished, with people shut in by a closed exit or door."
        elif any(entry.cause == "shut_in" for entry in entries):
            text = f"{count:,} {of_all} hit the step limit with people shut in, who stand still and can block others."
        else:
            text = f"{count:,} {of_all} hit the step limit with people still inside; raise run.max_steps."
        if entries:
            more = "; and others" if len(entries) > _MOST_LEFT else ""
            text += f" In run {run}, {'; '.join(map(str, entries[:_MOST_LEFT]))}{more}."
        warnings.append(text)
    return warnings

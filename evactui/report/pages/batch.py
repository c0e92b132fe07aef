"""The report on a batch."""

from evacsim.engine.simulation import Simulation
from evacsim.ensemble.records import BatchSummary
from evacsim.ensemble.results import Results
from evacsim.ensemble.summary.analysis import Analysis
from evacsim.geometry.checks.plan_warnings import is_the_papers_room
from evacsim.geometry.grid.plan import Plan
from evacsim.scenario.writing import to_toml
from evactui.report.document import Block, Document, Facts, Figures, Folded, Heading, Listing, Statement
from evactui.report.sections import answer, charts, micro_macro
from evactui.report.sections.assumptions import assumptions_table
from evactui.report.sections.plans import queue_plans, start_plans
from evactui.report.sections.playback import player_of
from evactui.report.sections.usage_tables import usage_tables
from evactui.report.words import chance, count, made_runs


def ensemble_document(analysis: Analysis, results: Results | None = None) -> Document:
    """Return the report on a batch.

    The answer comes first; in the paper's own room, the micro-macro verdict is the answer. With `results`, it is a
    whole page: with the plan, a player, the assumptions and the scenario.
    """
    summary = analysis.summary
    opening = [
        *answer.guard_statements(summary),
        *_times(summary),
        *answer.bottleneck_statements(summary),
        *answer.other_way_statements(summary),
        *_warnings(summary),
    ]
    details = [_curves(analysis), *_queues(analysis), *usage_tables(summary, analysis.scenario)]
    appendix = []
    if results:
        details += _page_parts(results)
        appendix = _appendix(results)
    if is_the_papers_room(analysis.scenario):
        blocks = [
            micro_macro.verdict_statement(summary),
            *opening,
            Heading("Lapses between escapes"),
            *_lapse_statistics(analysis),
            Heading("People remaining"),
            *details,
        ]
    else:
        blocks = [
            *opening,
            *details,
            Heading(micro_macro.HEADING),
            Statement("", micro_macro.INTRODUCTION),
            micro_macro.verdict_statement(summary, leads=False),
            Folded("The statistics of the lapses", _lapse_statistics(analysis)),
        ]
    people = count(summary["people"], "person", "people")
    subtitle = f"{people} · {count(made_runs(summary), 'simulated evacuation')} (runs) · seed {summary['seed']}"
    return Document(analysis.scenario.name, subtitle, blocks, appendix)


def _curves(analysis: Analysis) -> Figures:
    """Return the charts of the people not yet out, and of the runs that have ended."""
    summary = analysis.summary
    limit_s = summary["limit"]["seconds"] if "limit" in summary else None
    return Figures([charts.remaining_chart([("", summary)], limit_s), charts.times_chart([("", analysis)], limit_s)])


def _lapse_statistics(analysis: Analysis) -> list[Block]:
    """Return the evidence on the micro-macro relation, with the charts of correlation and bursts for a page."""
    further = [charts.correlation_chart(analysis.summary["correlation"]), charts.bursts_chart(analysis.bursts)]
    return [*micro_macro.relation_blocks(analysis), Figures(further, on_page_only=True)]


def _times(summary: BatchSummary) -> list[Block]:
    """Say how long the runs take, and how often they miss the limit or tip. If none does, point to `evactui rare`."""
    blocks: list[Block] = [answer.time_statement(summary)]
    if "limit" in summary:
        blocks.append(answer.limit_statement(summary["limit"], made_runs(summary)))
    blocks.append(answer.time_table(summary))
    if summary["tipped_share"]:
        share = chance(summary["tipped_share"], summary["tipped_share_ci"], made_runs(summary))
        blocks.append(Statement("The crowd tipped in", f"{share}: impatience spread until most people pushed."))
    if "limit" in summary and summary["limit"]["simulated"] == 0:
        command = f"evactui rare SCENARIO --limit {summary['limit']['seconds']:g}"
        blocks.append(Statement("No run missed the limit.", f"For the chance that one does: {command}", "plain"))
    elif summary["tipped_share"] == 0:
        blocks.append(Statement("No run tipped.", "For the chance that one does: evactui rare SCENARIO", "plain"))
    return blocks


def _warnings(summary: BatchSummary) -> list[Block]:
    """Return the batch's lesser warnings, and its note on calibration."""
    blocks = answer.warning_statements(summary)
    if summary["calibration"]:
        blocks.append(Statement("Note:", summary["calibration"], "unsure"))
    return blocks


def _queues(analysis: Analysis) -> list[Block]:
    """Return the part that shows where people queue, or nothing if no one does."""
    plans = queue_plans(analysis)
    if not plans:
        return []
    blocks: list[Block] = [Heading("Where people queue"), Figures(plans)]
    if analysis.scenario.stairs:
        blocks.append(Statement("", "Queues on the stairs themselves are not drawn; see the table of stairs."))
    return blocks


def _page_parts(results: Results) -> list[Block]:
    """Return what only a page has room for: the player, the assumptions and the plan."""
    if not results.can_be_replayed:
        player: Block = Statement("", "These runs cannot be played: another version of the engine made them.")
    else:
        player = player_of(results)
    return [player, *scenario_blocks(results)]


def scenario_blocks(results: Results) -> list[Block]:
    """Return the part that shows a batch's scenario: its description, assumptions and plan."""
    scenario = results.scenario
    blocks: list[Block] = [Heading("The assumptions and the plan")]
    if scenario.description:
        blocks.append(Statement("", scenario.description))
    return [*blocks, assumptions_table(scenario), Figures(start_plans(scenario))]


def _appendix(results: Results) -> list[Block]:
    """Return the end of a page: the map of the crowd if the plan is one of cells, and how to repeat the runs."""
    blocks: list[Block] = []
    simulation = Simulation(results.scenario)
    if isinstance(simulation.plan, Plan):
        start = simulation.snapshot()
        blocks.append(Figures([charts.crowd_map(simulation.plan, start.x, start.y, start.propensity)]))
    return [*blocks, *record_blocks(results)]


def record_blocks(results: Results) -> list[Block]:
    """Return all that a colleague needs to get the same runs."""
    made_by = f"evactui {results.manifest['version']}, random stream {results.manifest['stream']}"
    return [
        Heading("To repeat these runs"),
        Facts([("Seed", str(results.scenario.run.seed)), ("Simulated by", made_by)]),
        Listing("The scenario file", to_toml(results.scenario)),
    ]

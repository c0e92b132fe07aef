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
    """The answer comes first; in the paper's own room, the micro-macro verdict is the answer.

    With `results`, it is a whole page: with the plan, a player, the assumptions and the scenario.
    """
    summary, is_plain = analysis.summary, is_the_papers_room(analysis.scenario)
    details: list[Block] = [
        Figures(
            [charts.correlation_chart(summary["correlation"]), charts.bursts_chart(analysis.bursts)], on_page_only=True
        )
    ]
    research = [*micro_macro.relation_blocks(analysis), *details]
    times = [*answer.guard_statements(summary), *_times(summary), *answer.bottleneck_statements(summary)]
    times += [*answer.other_way_statements(summary), *_cautions(summary)]
    queues = _queues(analysis)
    limit_s = summary["limit"]["seconds"] if "limit" in summary else None
    curves = Figures([charts.remaining_chart([("", summary)], limit_s), charts.times_chart([("", analysis)], limit_s)])
    use, page = usage_tables(summary, analysis.scenario), _page_parts(results) if results else []
    if is_plain:
        blocks = [micro_macro.verdict_statement(summary), *times, Heading("Lapses between escapes"), *research]
        blocks += [Heading("People remaining"), curves, *queues, *use, *page]
    else:
        blocks = [
            *times,
            curves,
            *queues,
            *use,
            *page,
            Heading(micro_macro.HEADING),
            Statement("", micro_macro.INTRODUCTION),
        ]
        blocks += [
            micro_macro.verdict_statement(summary, leads=False),
            Folded("The statistics of the lapses", research),
        ]
    people = count(summary["people"], "person", "people")
    subtitle = f"{people} · {count(made_runs(summary), 'simulated evacuation')} (runs) · seed {summary['seed']}"
    return Document(analysis.scenario.name, subtitle, blocks, _record(results) if results else [])


def _times(summary: BatchSummary) -> list[Block]:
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


def _cautions(summary: BatchSummary) -> list[Block]:
    blocks = answer.warning_statements(summary)
    if summary["calibration"]:
        blocks.append(Statement("Note:", summary["calibration"], "unsure"))
    return blocks


def _queues(analysis: Analysis) -> list[Block]:
    if not (plans := queue_plans(analysis)):
        return []
    blocks: list[Block] = [Heading("Where people queue"), Figures(plans)]
    if analysis.scenario.stairs:
        blocks.append(Statement("", "Queues on the stairs themselves are not drawn; see the table of stairs."))
    return blocks


def _page_parts(results: Results) -> list[Block]:
    if not results.can_be_replayed:
        player: Block = Statement("", "These runs cannot be played: another version of the engine made them.")
    else:
        player = player_of(results)
    return [player, *scenario_blocks(results)]


def scenario_blocks(results: Results) -> list[Block]:
    scenario = results.scenario
    blocks: list[Block] = [Heading("The assumptions and the plan")]
    if scenario.description:
        blocks.append(Statement("", scenario.description))
    return [*blocks, assumptions_table(scenario), Figures(start_plans(scenario))]


def _record(results: Results) -> list[Block]:
    blocks: list[Block] = []
    simulation = Simulation(results.scenario)
    if isinstance(simulation.plan, Plan):
        start = simulation.snapshot()
        blocks.append(Figures([charts.crowd_map(simulation.plan, start.x, start.y, start.propensity)]))
    return [*blocks, *record_blocks(results)]


def record_blocks(results: Results) -> list[Block]:
    """All that a colleague needs to get the same runs."""
    made_by = f"evactui {results.manifest['version']}, random stream {results.manifest['stream']}"
    return [
        Heading("To repeat these runs"),
        Facts([("Seed", str(results.scenario.run.seed)), ("Simulated by", made_by)]),
        Listing("The scenario file", to_toml(results.scenario)),
    ]

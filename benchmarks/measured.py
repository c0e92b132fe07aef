"""`analyze`: how often its 95th percentile is exceeded, and a million rows."""

import tempfile
from pathlib import Path

import numpy as np
import openpyxl

from benchmarks.measure import command, show
from evacsim import analyze
from evacsim.measured.drill import Drill, Measurements
from tests.helpers import finish, room

TRIALS, SAMPLE, TERMS = 1000, 100, 199


def coverage(name: str, samples: np.ndarray, futures: np.ndarray) -> None:
    ours, normal = [], []
    for lapses in samples:
        predicted = analyze(Measurements([Drill("", np.cumsum(np.r_[0, lapses]))]), people=TERMS + 1).summary[
            "prediction"
        ]
        ours.append(np.mean(futures > predicted["p95"]))
        spread = lapses.std(ddof=1) * np.sqrt(TERMS * (1 + TERMS / SAMPLE))
        normal.append(np.mean(futures > TERMS * lapses.mean() + 1.66 * spread))
    error = 2 * np.std(ours) / np.sqrt(TRIALS)
    show(f"p95 exceeded, {name}", f"{np.mean(ours):.1%} ± {error:.1%}; normal theory {np.mean(normal):.1%}")


def main() -> None:
    rng = np.random.default_rng(0)
    coverage(
        "gamma lapses of shape 4", rng.gamma(4, 0.25, (TRIALS, SAMPLE)).round(2), rng.gamma(4 * TERMS, 0.25, 20_000)
    )
    lapses = np.array([np.diff(run.escape_times_s) for run in finish(room(25), 5 * TRIALS)])
    coverage(
        "the model's heavy-tailed lapses",
        lapses[:TRIALS, 100 : 100 + SAMPLE],
        lapses[TRIALS:, 100 : 100 + TERMS].sum(axis=1),
    )

    times = np.cumsum(rng.gamma(4, 0.25, 10**6)).round(3).tolist()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.csv").write_text(
            "id;time\n" + "".join(f"{n};{time}\n" for n, time in enumerate(times)).replace(".", ",")
        )
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in (("id", "time"), *enumerate(times)):
            sheet.append(row)
        book.save(Path(folder, "a.xlsx"))
        for name in ("a.csv", "a.xlsx"):
            cost = command("analyze", Path(folder, name), "--people", 500)
            assert cost.status == 0
            show(f"a million rows of {name[2:]}", f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB")

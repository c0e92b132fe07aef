"""What must hold on any plan, on many plans drawn at random. Set PLANS for another number than 1,000."""

import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.measure import show
from evacsim.support.cores import available_cores
from tests.plan_properties import FIGURES, people_who_pass_an_opening_twice

FIRST_SEED = 1000  # the tests use the first few


def main() -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("PLANS", 1000)))
    with ProcessPoolExecutor(available_cores()) as pool:
        for figure in FIGURES:
            found = list(pool.map(figure, map(np.random.default_rng, seeds), chunksize=5))
            least, median, most = np.quantile([one.value for one in found], [0, 0.5, 1])
            missed = [seed for seed, one in zip(seeds, found, strict=True) if not one.holds]
            text = f"holds on {len(seeds) - len(missed):,} of {len(seeds):,}; {least:.2f}, {median:.2f}, {most:.2f}"
            show(figure.__name__.replace("_", " "), f"{text}; missed with the seeds {missed}" if missed else text)
        counts = pool.map(people_who_pass_an_opening_twice, map(np.random.default_rng, seeds), chunksize=5)
        twice, people = np.sum(list(counts), axis=0)
        show("people who pass an opening twice", f"{twice:,} of {people:,}")

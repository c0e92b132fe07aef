"""Keeping the crossings of one storey, since a line in x and y runs through all of them."""

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.options import Options
from evacsim.measured.trajectories.crossings import Crossings
from evacsim.measured.trajectories.samples import Tracks

_LEVEL_GAP_M = 1.2  # z may be the height of a head; more than this between two, and they are on two storeys
_STOREY_M = 2.2  # more than a person's height, and less than a storey's
_HALF_FLOOR = 0.5  # on a stair, the column of floors holds values between two


def on_chosen_storey(tracks: Tracks, crossings: Crossings, options: Options) -> tuple[Crossings, list[str]]:
    """Return the crossings on the storey of `--floor` or `--height`, and any remark on that for the report.

    Refuse crossings on several storeys without either flag, and a chosen storey that has none of them.
    """
    if not len(crossings):
        return crossings, []
    if tracks.floor is not None and options.height is None:
        return _by_floor(tracks.floor, crossings, options), []
    if tracks.z_m is not None and np.isfinite(tracks.z_m).all():
        return _by_height(tracks.z_m, crossings, options)
    return crossings, []


def share_a_storey(tracks: Tracks, samples: np.ndarray, crossings: Crossings) -> np.ndarray:
    """Return which of some samples lie on the storey of the crossings. All do if the tracks show no storeys."""
    if tracks.floor is not None:
        return np.abs(tracks.floor[samples] - np.median(crossings.at(tracks.floor))) < _HALF_FLOOR
    if tracks.z_m is not None and np.isfinite(tracks.z_m).all():
        return np.abs(tracks.z_m[samples] - np.median(crossings.at(tracks.z_m))) < _LEVEL_GAP_M
    return np.ones(len(samples), bool)


def _by_floor(floor: np.ndarray, crossings: Crossings, options: Options) -> Crossings:
    """Return the crossings at which the column of floors has the value of `--floor`."""
    options.used.add("floor")
    floors = crossings.at(floor)
    listed = ", ".join(f"{value:g}" for value in np.unique(floors.round()) + 0.0)  # adding 0 turns -0 into 0
    if options.floor is None and np.ptp(floors) >= _HALF_FLOOR:
        raise InputError(f"people cross the line on several storeys (floors {listed}); choose with --floor")
    chosen = floors[0] if options.floor is None else options.floor
    kept = np.abs(floors - chosen) < _HALF_FLOOR
    if not kept.any():
        raise InputError(f"no one crosses the line on --floor {options.floor:g}, but some do on {listed}")
    return crossings.only(kept)


def _by_height(z_m: np.ndarray, crossings: Crossings, options: Options) -> tuple[Crossings, list[str]]:
    """Return the crossings at the level nearest to `--height` or to that of `--floor`, and a remark that names it."""
    options.used.update(("floor", "height"))
    heights_m = crossings.at(z_m)
    levels_m = _levels(heights_m)
    listed = ", ".join(f"{level_m:.3g}" for level_m in levels_m)
    chosen_m = options.height if options.floor is None else _floor_height(z_m, options.floor)
    if chosen_m is None:
        if np.ptp(heights_m) > _STOREY_M:
            raise InputError(
                f"people cross the line on several storeys, at heights of {listed} m; choose with --height, "
                "or with --floor, counted from 0 for the lowest"
            )
        return crossings, []
    level_m = levels_m[np.abs(levels_m - chosen_m).argmin()]
    if not abs(level_m - chosen_m) < _STOREY_M:
        raise InputError(f"no one crosses the line at a height of {chosen_m:g} m, but some do at {listed} m")
    kept = np.abs(heights_m - level_m) < _LEVEL_GAP_M
    return crossings.only(kept), [f"only crossings at a height of about {level_m:.3g} m"]


def _levels(heights_m: np.ndarray) -> np.ndarray:
    """Return the median of each group of heights that a wide gap sets apart, from the lowest up."""
    ordered = np.sort(heights_m)
    groups = np.split(ordered, np.flatnonzero(np.diff(ordered) > _LEVEL_GAP_M) + 1)
    return np.array([np.median(group) for group in groups])


def _floor_height(z_m: np.ndarray, floor: float) -> float:
    """Return a floor's height in metres. Floors are the heights at which people stay level, from 0 for the lowest."""
    steady_m = z_m[1:][np.diff(z_m) == 0]
    levels_m = _levels(steady_m if len(steady_m) else z_m)
    if floor not in range(len(levels_m)):
        raise InputError(f"the tracks show floors 0 to {len(levels_m) - 1}, not {floor:g}; or give --height")
    return float(levels_m[int(floor)])

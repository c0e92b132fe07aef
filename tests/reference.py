"""The model's rules, written plainly. It shares no code with the kernel, and the tests hold the kernel to it.

Plain as it is, it does no needless work: weights are computed once, so it is also the benchmarks' baseline.
"""

import math

import numpy as np
from numba import njit

DX = (1, 0, -1, 0)
DY = (0, 1, 0, -1)
NOBODY = -1
STAY = 4


def paper_room(size, door_width):
    """Attractiveness A[y, x], minus infinity on walls, and the door cells."""
    start = 1 + (size - door_width) // 2
    door = np.zeros((size + 2, size + 2), bool)
    door[0, start : start + door_width] = True
    y, x = np.indices(door.shape)
    attractiveness = -np.hypot(x - (start + (door_width - 1) / 2), y + door_width)
    floor = np.pad(np.ones((size, size), bool), 1)
    return np.where(floor | door, attractiveness, -np.inf), door


def neighbour_weights(fields, noise):
    """exp((A_neighbour - A_own) / noise) for each field, cell and direction."""
    weights = np.zeros((*fields.shape, 4))
    for side in range(4):
        neighbour = np.roll(fields, (-DY[side], -DX[side]), axis=(1, 2))
        usable = np.isfinite(fields) & np.isfinite(neighbour)
        weights[..., side][usable] = np.exp((neighbour[usable] - fields[usable]) / noise)
    return weights


def truncated_normal(rng, mean, sd, count):
    values = np.empty(0)
    while len(values) < count:
        draws = rng.normal(mean, sd, 2 * count)
        values = np.concatenate([values, draws[(draws > 0) & (draws <= 1)]])
    return values[:count]


def evacuate_paper_room(rng, size, door_width=1, mean=0.0, sd=0.2, density=0.6, noise=1.0, **rules):
    field, door = paper_room(size, door_width)
    count = round(density * size * size)
    y, x = np.divmod(rng.choice(size * size, count, replace=False), size)
    propensity = truncated_normal(rng, mean, sd, count)
    return evacuate(rng, neighbour_weights(field[None], noise), door, x + 1, y + 1, propensity, noise=noise, **rules)


def evacuate(
    rng,
    weights,
    door,
    x,
    y,
    propensity,
    field=None,
    delay=None,
    noise=1.0,
    impatience=0.5,
    occupied_penalty=10.0,
    strength=0.0,
    memory=10.0,
    max_slope=4.8,
    max_steps=10**7,
):
    """Each person's escape step (0 if still inside), the step at which the crowd tipped (or 0), and x, y and Π."""
    x, y, propensity = np.array(x, np.int64), np.array(y, np.int64), np.array(propensity, float)
    field, delay = (np.zeros(len(x), np.int64) if given is None else np.array(given) for given in (field, delay))
    rules = (impatience / noise, math.exp(-occupied_penalty / noise), float(strength), float(memory), float(max_slope))
    escapes, tipped = _evacuate(rng, weights, door, x, y, propensity, field, delay, *rules, max_steps)
    return escapes, tipped, x, y, propensity


@njit(cache=True)
def _evacuate(rng, weights, door, x, y, propensity, field, delay, exponent, penalty, strength, memory, max_slope, limit):
    count = len(x)
    occupant = np.full(door.shape, NOBODY)
    for i in range(count):
        occupant[y[i], x[i]] = i
    intrinsic_psi = np.tan(np.pi * (propensity - 0.5))
    psi = intrinsic_psi.copy()
    impatient_weight = propensity**exponent
    competes = np.zeros(count, np.bool_)
    choice = np.full(count, STAY)
    claims = np.zeros(door.shape, np.int64)
    escapes = np.zeros(count, np.int64)
    options = np.zeros(4)
    inside = np.arange(count)
    waiting = np.zeros(count, np.int64)
    several_fields = len(weights) > 1
    step = tipped = 0
    while len(inside) and step < limit:
        step += 1

        # 1 and 2: strategy and target.
        for i in inside:
            choice[i] = STAY
            if step <= delay[i]:
                continue
            competes[i] = rng.random() >= propensity[i]
            total = impatient_weight[i] if competes[i] else 1.0
            for side in range(4):
                options[side] = weights[field[i], y[i], x[i], side]
                j = occupant[y[i] + DY[side], x[i] + DX[side]]
                if j != NOBODY:
                    oncoming = (
                        several_fields
                        and step > delay[j]
                        and options[side] > 1
                        and weights[field[j], y[j], x[j], (side + 2) % 4] > 1
                    )
                    if not oncoming:
                        options[side] *= penalty
                total += options[side]
            draw = rng.random() * total
            for side in range(4):
                draw -= options[side]
                if draw < 0:
                    choice[i] = side
                    claims[y[i] + DY[side], x[i] + DX[side]] += 1
                    break

        # 3: contagion.
        if strength > 0:
            summed = 0.0
            for i in inside:
                rivals = 0
                for side in range(4):
                    j = occupant[y[i] + DY[side], x[i] + DX[side]]
                    rivals += j != NOBODY and competes[j]
                rate = min(np.pi * (1 + psi[i] ** 2), max_slope) / memory
                psi[i] += rate * (intrinsic_psi[i] - psi[i] - strength * rivals)
                propensity[i] = 0.5 + math.atan(psi[i]) / np.pi
                impatient_weight[i] = math.sqrt(propensity[i]) if exponent == 0.5 else propensity[i] ** exponent
                summed += propensity[i]
            if tipped == 0 and summed < 0.5 * len(inside):
                tipped = step

        # 4: moves. Only sole claimants may move.
        n_waiting = 0
        for i in inside:
            if choice[i] != STAY:
                to_y, to_x = y[i] + DY[choice[i]], x[i] + DX[choice[i]]
                if claims[to_y, to_x] == 1:
                    waiting[n_waiting] = i
                    n_waiting += 1
                else:
                    choice[i] = STAY
                claims[to_y, to_x] = 0
        someone_moved, someone_escaped = True, False
        while someone_moved:
            someone_moved = False
            for k in range(n_waiting):
                i = waiting[k]
                side = choice[i]
                if side == STAY:
                    continue
                to_y, to_x = y[i] + DY[side], x[i] + DX[side]
                j = occupant[to_y, to_x]
                if j != NOBODY:
                    back = (side + 2) % 4
                    if not (
                        choice[j] == back
                        and weights[field[i], y[i], x[i], side] > 1
                        and weights[field[j], to_y, to_x, back] > 1
                    ):
                        continue
                    y[j], x[j], choice[j] = y[i], x[i], STAY
                occupant[y[i], x[i]] = j
                y[i], x[i], choice[i] = to_y, to_x, STAY
                someone_moved = True
                if door[to_y, to_x]:
                    escapes[i] = step
                    someone_escaped = True
                else:
                    occupant[to_y, to_x] = i
        if someone_escaped:
            inside = inside[escapes[inside] == 0]
    return escapes, tipped

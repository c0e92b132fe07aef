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
    width = door.shape[1]
    cell, propensity = np.array(y, np.int64) * width + x, np.array(propensity, float)
    field, delay = (np.zeros(len(cell), np.int64) if given is None else np.array(given) for given in (field, delay))
    rules = (impatience / noise, math.exp(-occupied_penalty / noise), float(strength), float(memory), float(max_slope))
    weights = weights.reshape(len(weights), -1, 4)
    escapes, tipped = _evacuate(rng, weights, door.ravel(), width, cell, propensity, field, delay, rules, max_steps)
    return escapes, tipped, cell % width, cell // width, propensity


@njit(cache=True, error_model="numpy")
def _evacuate(rng, weights, door, width, cell, propensity, field, delay, rules, max_steps):
    exponent, penalty, strength, memory, max_slope = rules
    offset = (1, width, -1, -width)
    count = len(cell)
    occupant = np.full(len(door), NOBODY, np.int32)
    for i in range(count):
        occupant[cell[i]] = i
    intrinsic_psi = np.tan(np.pi * (propensity - 0.5))
    psi = intrinsic_psi.copy()
    impatient_weight = propensity**exponent
    competes = np.zeros(count, np.bool_)
    choice = np.full(count, STAY)
    target = np.zeros(count, np.int64)
    claims = np.zeros(len(door), np.int8)
    escapes = np.zeros(count, np.int64)
    options = np.zeros(4)
    inside = np.arange(count)
    movers = np.zeros(count, np.int64)
    several_fields = len(weights) > 1
    step = tipped = 0
    while len(inside) and step < max_steps:
        step += 1

        # 1 and 2: strategy and target.
        n_claims = 0
        for i in inside:
            choice[i] = STAY
            if step <= delay[i]:
                continue
            here, route = cell[i], field[i]
            competes[i] = rng.random() >= propensity[i]
            total = impatient_weight[i] if competes[i] else 1.0
            for side in range(4):
                weight = weights[route, here, side]
                j = occupant[here + offset[side]]
                hindered = j != NOBODY
                if several_fields and hindered and step > delay[j]:
                    hindered = not (weight > 1 and weights[field[j], cell[j], (side + 2) % 4] > 1)
                options[side] = weight * (penalty if hindered else 1.0)
                total += options[side]
            draw = rng.random() * total
            for side in range(4):
                draw -= options[side]
                if draw < 0:
                    choice[i], target[i] = side, here + offset[side]
                    claims[target[i]] += 1
                    movers[n_claims] = i
                    n_claims += 1
                    break

        # 3: contagion.
        if strength > 0:
            summed = 0.0
            for i in inside:
                rivals = 0
                for side in range(4):
                    j = occupant[cell[i] + offset[side]]
                    rivals += j != NOBODY and competes[j]
                rate = min(np.pi * (1 + psi[i] ** 2), max_slope) / memory
                psi[i] += rate * (intrinsic_psi[i] - psi[i] - strength * rivals)
                propensity[i] = 0.5 + math.atan(psi[i]) / np.pi
                impatient_weight[i] = math.sqrt(propensity[i]) if exponent == 0.5 else propensity[i] ** exponent
                summed += propensity[i]
            if tipped == 0 and summed < 0.5 * len(inside):
                tipped = step

        # 4: moves. Only sole claimants may move.
        n_movers = 0
        for k in range(n_claims):
            i = movers[k]
            if claims[target[i]] == 1:
                movers[n_movers] = i
                n_movers += 1
            else:
                choice[i] = STAY
            claims[target[i]] = 0
        someone_moved, someone_escaped = True, False
        while someone_moved:
            someone_moved = False
            for k in range(n_movers):
                i = movers[k]
                side = choice[i]
                if side == STAY:
                    continue
                j = occupant[target[i]]
                if j != NOBODY:
                    back = (side + 2) % 4
                    opposed = weights[field[i], cell[i], side] > 1 and weights[field[j], cell[j], back] > 1
                    if not (choice[j] == back and opposed):
                        continue
                    cell[j], choice[j] = cell[i], STAY
                occupant[cell[i]] = j
                cell[i], choice[i] = target[i], STAY
                someone_moved = True
                if door[cell[i]]:
                    escapes[i] = step
                    someone_escaped = True
                else:
                    occupant[cell[i]] = i
        if someone_escaped:
            inside = inside[escapes[inside] == 0]
    return escapes, tipped

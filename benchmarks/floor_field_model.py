"""Prints FloorFieldModel's person-steps a second in the paper's room. It runs in that package's own environment."""

import time

import numpy as np
from FloorFieldModel import FloorFieldModel

WALL, EXIT = 2, 3

plan = np.pad(np.zeros((25, 25), np.int8), 1, constant_values=WALL)
plan[0, 13] = EXIT
np.save("room.npy", plan)
model = FloorFieldModel("room.npy", method="L2")
model.params(N=375, k_S=3, k_D=1, d="Neumann")
model.save_state = lambda: None  # its database write in every step
model.update_step()
person_steps, started = 0, time.perf_counter()
while len(model.positions) and time.perf_counter() - started < 10:
    person_steps += len(model.positions)
    model.update_step()
print(person_steps / (time.perf_counter() - started))

"""The measured figures that the verification page quotes.

They are by the authors named with each, and by Forschungszentrum Jülich (doi:10.34735/ped.da), as JuPedSim 0.8.4
tabulates them. The single-file band is RiMEA's (doi:10.5281/zenodo.8378592).
"""

import numpy as np

AGES, SPEED_BY_AGE = (20, 30, 40, 50, 60, 70), (1.62, 1.54, 1.48, 1.41, 1.27, 1.07)  # Weidmann, in m/s

# Width in metres, and people/s; the mean where a width was run several times.
DOOR_FLOWS = {
    "Kretz 2006": ((0.5, 1.02), (0.7, 1.24), (0.9, 1.58), (1.2, 2.14)),
    "Seyfried 2009": ((0.8, 1.29), (1.0, 1.90), (1.2, 2.36)),
    "Jülich 2006": ((1.0, 1.83), (1.4, 2.71), (1.8, 3.55), (2.2, 4.06), (2.5, 5.12)),
    "Daamen 2010": ((0.85, 2.33), (1.1, 2.54), (1.65, 3.71), (2.75, 6.07)),
}

# Density in people/m², and speed in m/s.
JUELICH_ONE_WAY = ((0.61, 1.43), (1.13, 1.22), (1.62, 1.08), (2.14, 0.69), (2.61, 0.41), (2.85, 0.34))
JUELICH_TWO_WAY = ((0.67, 1.31), (0.99, 1.18), (1.61, 0.85), (2.25, 0.56), (2.56, 0.53))

# Density in people/m, and the 10th and 90th percentile of the speed in m/s.
SINGLE_FILE_BAND = (
    (0.3, 0.84, 1.47),
    (0.7, 0.60, 1.31),
    (0.9, 0.45, 1.10),
    (1.1, 0.32, 0.84),
    (1.3, 0.19, 0.61),
    (1.5, 0.11, 0.49),
    (1.9, 0.05, 0.31),
)


def weidmann(density: np.ndarray) -> np.ndarray:
    """Return the speed in m/s on Weidmann's curve, for a density in people/m²."""
    free_speed, gamma, jam_density = 1.34, 1.913, 5.4
    return free_speed * (1 - np.exp(-gamma * (1 / density - 1 / jam_density)))

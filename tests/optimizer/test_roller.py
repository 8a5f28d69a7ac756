"""A user's own solver: a roller of 24 mm on an elastic half-space, at a fixed force.

The half-space is cut into strips across the roller. Each has Hertz's half ellipse of pressure, whose width
follows its load (de Mul, Kalker and Fredriksson, 1986). The bore's radius stands for the roller's relief.
"""

import numpy as np

import hubshape

LENGTH, RADIUS, MODULUS, FORCE = 24.0, 6.0, 115e3, 20e3
"""In mm, mm, MPa (that of the contact) and N."""
Z = np.linspace(0, LENGTH, 89)
EDGES = np.concatenate([[0], (Z[1:] + Z[:-1]) / 2, [LENGTH]])
HERTZ = np.sqrt(FORCE / LENGTH * MODULUS / (np.pi * RADIUS))
"""The peak pressure of an endless roller with the same load on each mm, in MPa."""


def roller(bore):
    """The peak pressure of each strip."""
    relief, load = bore.contours(Z)[0] - bore.radii.min(), np.full(len(Z), FORCE / LENGTH)
    # Gauss and Chebyshev's rule for the half ellipse.
    angles = np.pi * np.arange(1, 17) / 17
    across, weights = np.cos(angles), 2 / 17 * np.sin(angles) ** 2
    for _ in range(6):
        width = np.sqrt(4 * load.clip(min=0.01 * FORCE / LENGTH) * RADIUS / (np.pi * MODULUS))
        spread = np.abs(width[:, None] * across)
        near, far = (np.arcsinh((ends - Z[:, None])[..., None] / spread) for ends in (EDGES[:-1], EDGES[1:]))
        load = _loads((far - near) @ weights / (np.pi * MODULUS), relief)
    return np.sqrt(load * MODULUS / (np.pi * RADIUS))


def _loads(compliance, relief):
    """In N/mm. Strips that would pull are let go, and the rest carry the force."""
    touching, load = np.ones(len(Z), bool), np.zeros(len(Z))
    while True:
        count = touching.sum()
        system = np.block(
            [[compliance[np.ix_(touching, touching)], -np.ones((count, 1))], [np.diff(EDGES)[touching], 0]]
        )
        load[touching] = np.linalg.solve(system, np.append(-relief[touching], FORCE))[:-1]
        if load.min() >= 0:
            return load
        touching, load = touching & (load > 0), np.zeros(len(Z))


def test_the_middle_of_a_straight_roller_has_about_hertzs_pressure_and_its_ends_far_more():
    pressure = roller(hubshape.profile("round", overrides={"hub.length": LENGTH}).bore)
    assert 0.9 * HERTZ < pressure[44] < HERTZ, "the ends take load from the middle"
    assert pressure[0] > 1.4 * HERTZ


def test_the_error_falls_to_a_quarter_in_60_simulations_with_no_setting(stand_in):
    case = {
        "hub.length": LENGTH,
        "hub.edge_radius": 0,
        "target.pressure": HERTZ,
        "optimizer.max_simulations": 60,
    }
    summary = hubshape.optimize("round-250", overrides=case, solver=roller).summary
    assert (summary["response"], summary["responses"]) == ("learned", 0)
    assert summary["rmse"] < summary["initial_rmse"] / 4

"""The surface Laplacian from the formula of Perrin et al. (1989), without MNE."""

import numpy as np

from bids_core.raw.positions import find_position

TEN_TWENTY = str.split("Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2")


def solve_splines(sites, m=4, smoothing=1e-5, radius_cm=10):
    directions = np.array([find_position(site) for site in sites])
    n, size = np.arange(1.0, 51), len(sites)

    def kernel(order):
        weights = (2 * n + 1) / (n * (n + 1)) ** order / (4 * np.pi)
        return np.polynomial.legendre.legval(directions @ directions.T, [0, *weights])

    system = np.ones((size + 1, size + 1))
    system[:size, :size] = kernel(m) + smoothing * np.eye(size)
    system[size, size] = 0
    return kernel(m - 1) @ np.linalg.inv(system)[:size, :size] / radius_cm**2

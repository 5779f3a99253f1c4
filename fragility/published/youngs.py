"""Principal fault displacement at a point of a rupture (Youngs et al. 2003)."""

import numpy as np
from scipy.special import betainc, gammainc, ndtr

from fragility.arrays import Array, Real
from fragility.published import wells_coppersmith


def ratio_cdf(ratio: Real, place: Real, measure: str) -> Real:
    """Of displacement over the rupture's "average" (gamma) or "maximum" (beta). `place` is x/L, from 0 to 0.5."""
    if measure == "average":
        return gammainc(np.exp(-0.193 + 1.628 * place), ratio / np.exp(0.009 - 0.476 * place))
    return betainc(np.exp(-0.705 + 1.138 * place), np.exp(0.421 - 0.257 * place), np.minimum(ratio, 1))


def exceedance(displacement: Array, magnitudes: Array, places: Array, style: str, measure: str) -> Array:
    """P(D > `displacement` in m), by magnitude, place and displacement."""
    median, beta = wells_coppersmith.displacement(magnitudes, style, measure)
    edges, scaled = np.linspace(-12, 4, 801), np.linspace(-12, 14, 1041)
    mass = np.diff(ratio_cdf(np.exp(edges), places[:, None], measure))
    # For each place: the chance that ln(D / median) exceeds each of `scaled`, whatever the magnitude.
    beyond = mass @ ndtr(((edges[1:] + edges[:-1])[:, None] / 2 - scaled) / beta)
    wanted = np.log(displacement / median[:, None])
    return np.exp(np.stack([np.interp(wanted, scaled, np.log(curve + 1e-300)) for curve in beyond], axis=1))

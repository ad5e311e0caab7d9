"""Second-order correction of a design point's probability."""

import numpy as np
from scipy.special import log_ndtr

from ..arrays import Floats
from .form import Margins, dot
from .marginals import log_density

_STEP = 1e-3
# The correction grows without bound as a factor 1 + psi x curvature nears 0.
_SMALLEST_FACTOR = 0.05


def log_correction(margins: Margins, u: Floats, multipliers: Floats, t: Floats, sign: Floats) -> Floats:
    """For each design point, log(P by SORM / P by FORM), or NaN where a curvature rules SORM out.

    Hohenbichler and Rackwitz's formula, prod(1 + psi x curvature)^-1/2 with psi = phi(beta) / Phi(-beta). Where
    several margins bind, the curvatures are those of their weighted sum along their common tangents.
    """
    count, size = u.shape
    with np.errstate(all="ignore"):
        gradients = margins.gradients(u, t)[1] * sign[:, None, None]
        lengths = np.sqrt(dot(gradients, gradients))
        beta = np.sqrt(dot(u, u))
        psi = np.exp(log_density(beta) - log_ndtr(-beta))
        shares = np.where(beta[:, None] > 1e-9, multipliers / beta[:, None], 1 / multipliers.shape[1])
        weights = np.where(shares > 0, shares * psi[:, None] / lengths, 0) * sign[:, None]
        result = np.full(count, np.nan)
        shifts = _STEP * np.concatenate([np.eye(size), -np.eye(size)])
        for row in range(count):
            binding = weights[row] != 0
            near = margins.gradients(u[row] + shifts, np.full(2 * size, t[row]))[1][:, binding]
            hessian = weights[row, binding] @ (near[:size] - near[size:]) / (2 * _STEP)
            normals = gradients[row, binding] / lengths[row, binding, None]
            if not (np.isfinite(hessian).all() and np.isfinite(normals).all()):
                continue
            tangent = np.eye(size) - np.linalg.pinv(normals, rcond=1e-6) @ normals
            factors = 1 + np.linalg.eigvalsh(tangent @ (hessian + hessian.T) @ tangent / 2)
            # At a kink the difference quotient measures the step, not a curvature.
            if factors.min() > _SMALLEST_FACTOR and factors.max() < 0.05 * psi[row] / _STEP:
                result[row] = -0.5 * np.log(factors).sum()
    return result

"""Chloride ingress and carbonation after fib Bulletin 34 and Gehlen. Units: mm, years, % of cement mass, kelvin."""

import numpy as np
from scipy.special import erfc, erfcinv

from ..arrays import Numeric

REFERENCE_AGE = 0.0767  # 28 days
REFERENCE_TEMPERATURE = 293.0
REFERENCE_HUMIDITY = 0.65


def temperature_factor(temperature: Numeric, activation: Numeric) -> Numeric:
    """k_e, by which the diffusion coefficient at `temperature` exceeds that at 293 K. `activation` is b_e."""
    return np.exp(activation * (1 / REFERENCE_TEMPERATURE - 1 / temperature))


def _spread(age: Numeric, diffusion: Numeric, ageing: Numeric) -> Numeric:
    return 2 * np.sqrt(diffusion * REFERENCE_AGE**ageing * age ** (1 - ageing))


def _critical_argument(critical: Numeric, surface: Numeric, initial: Numeric) -> Numeric:
    """Where erfc falls to the critical content: 0 if that is never reached, infinite if it was cast in."""
    needed = (critical - initial) / np.maximum(surface - initial, 1e-300)
    return erfcinv(np.clip(needed, 0, 1))


def chloride_content(
    depth: Numeric,
    age: Numeric,
    surface: Numeric,
    initial: Numeric,
    diffusion: Numeric,
    ageing: Numeric,
    convection: Numeric,
) -> Numeric:
    """Content at `depth`. `diffusion` is k_e k_t D_RCM,0 in mm²/year; the convection zone holds `surface`."""
    below = np.maximum(depth - convection, 0)
    return initial + (surface - initial) * erfc(below / np.maximum(_spread(age, diffusion, ageing), 1e-300))


def chloride_depth(
    age: Numeric,
    critical: Numeric,
    surface: Numeric,
    initial: Numeric,
    diffusion: Numeric,
    ageing: Numeric,
    convection: Numeric,
) -> Numeric:
    """Depth down to which the content is at least `critical`: 0 if the surface content is lower."""
    argument = _critical_argument(critical, surface, initial)
    front = convection + _spread(age, diffusion, ageing) * argument
    return np.where(np.isinf(argument), np.inf, np.where(argument == 0, 0.0, front))


def chloride_start(
    cover: Numeric,
    critical: Numeric,
    surface: Numeric,
    initial: Numeric,
    diffusion: Numeric,
    ageing: Numeric,
    convection: Numeric,
) -> Numeric:
    """Age at which the critical content reaches `cover`: infinite if it never does."""
    argument = _critical_argument(critical, surface, initial)
    ratio = np.maximum(cover - convection, 0) / (_spread(1.0, diffusion, ageing) * argument)
    return np.where(argument == 0, np.inf, ratio ** (2 / (1 - ageing)))


def carbonation_rate(
    humidity: Numeric, curing_days: Numeric, curing_exponent: Numeric, inverse_resistance: Numeric, co2: Numeric
) -> Numeric:
    """Depth after one year under shelter, in mm/√year.

    `humidity` is in %, `co2` in kg/m³, and `inverse_resistance` is k_t R_ACC,0⁻¹ + ε_t in (mm²/year)/(kg/m³).
    """
    k_e = ((1 - (humidity / 100) ** 5) / (1 - REFERENCE_HUMIDITY**5)) ** 2.5
    k_c = (curing_days / 7) ** curing_exponent
    return np.sqrt(2 * k_e * k_c * inverse_resistance * co2)


def weather_exponent(driving_rain: Numeric, wet_share: Numeric, regression: Numeric) -> Numeric:
    """w in W(t) = (t_0 / t)^w, from p_SR, ToW and b_w. It is 0 for a sheltered face."""
    wetting = driving_rain * wet_share
    return np.where(wetting == 0, 0.0, wetting**regression / 2)


def carbonation_depth(age: Numeric, rate: Numeric, weather: Numeric) -> Numeric:
    """Depth of the carbonation front."""
    return rate * REFERENCE_AGE**weather * age ** (0.5 - weather)


def carbonation_start(cover: Numeric, rate: Numeric, weather: Numeric) -> Numeric:
    """Age at which the carbonation front reaches `cover`."""
    return (np.maximum(cover, 0) / (rate * REFERENCE_AGE**weather)) ** (1 / (0.5 - weather))

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize

from probilas_py.mechanics import fatigue, ingress, sections, traffic

SECTION = (1.08, 1.4, 5.0, 0.3, 1.2, 5.7)
PRESTRESS = 15 / 0.0134
LORRIES = [
    ([70, 130], [4.5], 1.0925),
    ([70, 120, 120], [4.2, 1.3], 1.7125),
    ([70, 150, 90, 90, 90], [3.2, 5.2, 1.3, 1.3], 2.203),
    ([70, 140, 90, 90], [3.4, 6.0, 1.8], 1.6975),
    ([70, 130, 90, 80, 80], [4.8, 3.6, 4.4, 1.3], 1.8805),
]


@pytest.mark.parametrize(("loss", "stresses"), [(0, [1098, 1111, 1151, 1257]), (0.1, [1106, 1129, 1227, 1368])])
def test_moment_stress_curve_of_the_girder(loss, stresses):
    computed = sections.tendon_stress(np.array([10, 12, 14, 16]), PRESTRESS, 0.0134 * (1 - loss), *SECTION)
    assert computed == pytest.approx(stresses, abs=0.6)


@pytest.mark.parametrize(("loss", "checked", "elastic"), [(0, 1090, 1082.5), (0.1, 1093, 1090.9)])
def test_under_dead_load_alone_the_girder_hogs(loss, checked, elastic):
    """The checked stresses at 7.66 MNm are those at zero curvature, which takes 8.7 or 8.0 MNm. Below that the
    section is still uncracked, so the stress goes on falling along a straight line."""
    area, gross, centroid = 0.0134 * (1 - loss), 2.82, (1.5 * 0.15 + 1.32 * 0.85) / 2.82
    uniform = PRESTRESS / (1 + 5.7 * area / gross)
    straight = uniform * area * (1.08 - centroid)
    low, level, high = sections.tendon_stress(np.array([7.66, straight, 10]), PRESTRESS, area, *SECTION)
    assert (level, uniform) == pytest.approx((checked, checked), abs=0.6)
    assert low == pytest.approx(level - (high - level) / (10 - straight) * (straight - 7.66))
    assert low == pytest.approx(elastic, abs=0.1)


@given(st.floats(6, 40), st.floats(0.05, 1), st.floats(0.3, 2.5), st.floats(0.12, 0.5), st.floats(0, 1))
def test_tendon_stress_matches_a_layered_section(moment, share, web, flange, tensioned):
    area, prestress = 0.0134 * share, PRESTRESS * tensioned
    y = np.concatenate([np.linspace(0, flange, 3001), np.linspace(flange, 1.4, 3001)])
    width = np.repeat([5.0, web], 3001)

    def tendon_and_moment(gradient):
        def forces(top):
            concrete = np.maximum(top - gradient * y, 0) * width
            return concrete, area * (prestress - 5.7 * (top - gradient * 1.08))

        top = optimize.brentq(lambda s: np.trapezoid(forces(s)[0], y) - forces(s)[1], 0, 1e7)
        concrete, tendon = forces(top)
        return tendon / area, np.trapezoid(concrete * (1.08 - y), y)

    if tendon_and_moment(0)[1] < moment:
        gradient = optimize.brentq(lambda g: tendon_and_moment(g)[1] - moment, 0, 1e5)
        computed = sections.tendon_stress(moment, prestress, area, 1.08, 1.4, 5.0, flange, web, 5.7)
        assert computed == pytest.approx(tendon_and_moment(gradient)[0], rel=1e-4)


@pytest.mark.parametrize(("loads", "spacings", "moment"), LORRIES)
def test_lorry_moments_at_the_middle_of_25_m(loads, spacings, moment):
    assert traffic.lorry_moment(25.0, loads, spacings) / 1000 == pytest.approx(moment)


@given(st.floats(2, 60), st.sampled_from(LORRIES))
def test_lorry_moment_is_the_largest_of_all_positions(span, lorry):
    axles = np.linspace(-20, span, 20001)[:, None] + np.cumsum([0, *lorry[1]])
    moments = np.maximum(np.minimum(axles, span - axles) / 2, 0) @ lorry[0]
    assert traffic.lorry_moment(span, *lorry[:2]) == pytest.approx(moments.max(), abs=1)


def test_bending_resistance_with_the_block_in_flange_and_in_web():
    force = 0.0134 * 1610
    assert sections.bending_resistance(force, 1.08, 28, 5, 0.3, 1.2) == pytest.approx(force * 1.08 - force**2 / 280)
    assert sections.bending_resistance(30, 1, 20, 5, 0.2, 1) == pytest.approx(20 * 0.9 + 10 * (1 - 0.2 - 0.25))


def test_sn_curve_is_the_papers():
    assert fatigue.sn_cycles(200, 120, 1e6, 3, 7) == pytest.approx(np.exp(28.179) * 200.0**-3, rel=0.005)
    assert fatigue.sn_cycles(60, 120, 1e6, 3, 7) == pytest.approx(np.exp(47.323) * 60.0**-7, rel=0.005)


@pytest.mark.parametrize(("age", "corroding", "factor"), [(50, 0, 1), (10, 10, 1.5), (40, 20, 1.2), (100, 45, 1.0)])
def test_damage_is_the_integral_of_its_rate(age, corroding, factor):
    moments, counts = [lorry[2] for lorry in LORRIES], [4e5, 25e3, 25e3, 25e3, 25e3]

    def rate(t):
        loss = 0.01 * max(t - (age - corroding), 0)
        stress = sections.tendon_stress(
            factor * (7.66 + np.array([0, *moments])), PRESTRESS, 0.0134 * (1 - loss), *SECTION
        )
        return (counts / fatigue.sn_cycles(stress[1:] - stress[0], 120 * (1 - loss), 1e6, 3, 7)).sum()

    damage = fatigue.tendon_damage(
        age, corroding, 0.01, factor, 7.66, moments, counts, PRESTRESS, 0.0134, *SECTION, 120, 1e6, 3, 7, 1
    )
    times = np.linspace(0, age, 2001)
    assert damage == pytest.approx(integrate.simpson([rate(t) for t in times], x=times), rel=0.02)


def test_chloride_test_value_of_fib_34():
    k_e = ingress.temperature_factor(283, 4800)
    assert k_e == pytest.approx(0.5605, abs=1e-4)
    assert ingress.chloride_content(50, 50, 3, 0, k_e * 315.36, 0.3, 8.9) == pytest.approx(1.242, abs=1e-3)


def test_carbonation_test_value_of_fib_34():
    rate = ingress.carbonation_rate(75, 7, -0.567, 1.25 * 6.8 * 315.36 + 315.5, 0.00082)
    weather = ingress.weather_exponent(0.3, 0.2, 0.446)
    assert (0.0767 / 50) ** weather == pytest.approx(0.3970, abs=1e-4)
    assert ingress.carbonation_depth(50, rate, weather) == pytest.approx(5.17, abs=0.005)
    assert ingress.weather_exponent(0, 0.2, 0.446) == 0


@given(st.floats(20, 90), st.floats(0.7, 5), st.floats(0, 0.8), st.floats(0, 15))
def test_corrosion_starts_when_the_front_reaches_the_steel(cover, surface, ageing, convection):
    concrete = (surface, 0.1, 170.0, ageing, convection)
    start = ingress.chloride_start(cover, 0.6, *concrete)
    assert ingress.chloride_content(cover, start, *concrete) == pytest.approx(0.6)
    assert ingress.chloride_depth(start, 0.6, *concrete) == pytest.approx(cover)
    assert ingress.carbonation_depth(ingress.carbonation_start(cover, surface, 0.1), surface, 0.1) == pytest.approx(
        cover
    )


def test_corrosion_never_starts_below_the_critical_content_and_at_once_if_it_is_cast_in():
    with np.errstate(all="ignore"):
        assert ingress.chloride_start(50.0, 0.6, 0.5, 0.0, 170.0, 0.3, 0.0) == np.inf
        assert ingress.chloride_start(50.0, 0.6, 2.0, 0.7, 170.0, 0.3, 0.0) == 0

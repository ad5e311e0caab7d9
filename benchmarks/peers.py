"""The benchmark problems, written for OpenTURNS and Pystra as their users would write them."""

import math

import numpy as np

# Name: (distribution, mean, coefficient of variation), as in samples/t_beam.toml.
T_BEAM = {
    "D0": ("lognormal", 35.8, 0.05),
    "fc": ("normal", 32, 0.15),
    "cover": ("normal", 69, 0.13),
    "Dc": ("lognormal", 129, 0.1),
    "C0": ("lognormal", 0.1, 0.1),
    "Ccr": ("lognormal", 0.04, 0.1),
    "fy": ("normal", 500, 0.1),
    "d": ("normal", 729.94, 0.0229),
    "m2": ("normal", 0.042, 0.24),
    "m1": ("normal", 0.57, 1.614),
    "m0": ("normal", 660.206, 0.0238),
}


def t_beam_margin(t, D0, fc, cover, Dc, C0, Ccr, fy, d, m2, m1, m0):
    from scipy.special import erfinv

    start = cover**2 / (4 * Dc * erfinv(np.maximum(1 - Ccr / C0, 1e-6)) ** 2)
    water_cement = np.minimum(27 / (fc + 13.5), 0.7)
    loss = 0.0232 * 32.13 * (1 - water_cement) ** -1.64 / cover * np.maximum(t - start, 0) ** 0.71
    force = 8 * math.pi / 4 * np.maximum(D0 - loss, 0) ** 2 * fy
    return force * (d - force / (1.7 * fc * 2600)) / 1e6 - (m2 * t**2 + m1 * t + m0)


def openturns_prognosis(years):
    """FORM for each year, starting from the last year's design point. Its formula language has no erfinv."""
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    marginals = [
        ot.Normal(mean, mean * cov) if kind == "normal" else ot.LogNormalMuSigma(mean, mean * cov).getDistribution()
        for kind, mean, cov in T_BEAM.values()
    ]
    distribution = ot.JointDistribution(marginals)
    start, betas = distribution.getMean(), []
    for year in years:
        margin = ot.PythonFunction(
            len(T_BEAM), 1, func_sample=lambda x, t=year: t_beam_margin(t, *np.array(x).T)[:, None]
        )
        event = ot.ThresholdEvent(
            ot.CompositeRandomVector(margin, ot.RandomVector(distribution)), ot.LessOrEqual(), 0.0
        )
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(start)
        form = ot.FORM(solver, event)
        form.run()
        start = form.getResult().getPhysicalSpaceDesignPoint()
        betas.append(form.getResult().getHasoferReliabilityIndex())
    return betas


def pystra_prognosis(years):
    import pystra

    betas = []
    for year in years:
        model = pystra.StochasticModel()
        for name, (kind, mean, cov) in T_BEAM.items():
            model.addVariable((pystra.Normal if kind == "normal" else pystra.Lognormal)(name, mean, mean * cov))
        options = pystra.AnalysisOptions()
        options.setPrintOutput(False)
        limit_state = pystra.LimitState(lambda t=year, **x: t_beam_margin(t, **x))
        form = pystra.Form(analysis_options=options, stochastic_model=model, limit_state=limit_state)
        form.run()
        betas.append(float(form.getBeta()))
    return betas

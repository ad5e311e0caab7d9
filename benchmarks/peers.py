"""The benchmark problems, written for OpenTURNS and Pystra as their users would write them."""

import math
from importlib.metadata import version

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
MEMBERS = {"R1": ("lognormal", 10, 0.15), "R2": ("lognormal", 10.5, 0.18), "R3": ("lognormal", 9.5, 0.12)}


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


def has_pystra_2():
    """Pystra 2 has another interface, and system FORM. Python 3.11 can only install Pystra 1."""
    return int(version("pystra").partition(".")[0]) >= 2


def _pystra_model(variables):
    import pystra

    model = pystra.StochasticModel()
    add = model.add_variable if has_pystra_2() else model.addVariable
    for name, (kind, mean, cov) in variables.items():
        add(getattr(pystra, kind.capitalize())(name, mean, mean * cov))
    return model


def pystra_prognosis(years):
    import pystra

    model, is_new, betas = _pystra_model(T_BEAM), has_pystra_2(), []
    for year in years:
        limit_state = pystra.LimitState(lambda t=year, **x: t_beam_margin(t, **x))
        if is_new:
            betas.append(pystra.FORM(model, limit_state).run().beta)
        else:
            form = pystra.Form(stochastic_model=model, limit_state=limit_state)
            form.run()
            betas.append(float(form.getBeta()))
    return betas


def members(gate):
    """The variables of three members under one load, for the gate "or" or "and".

    Pystra linearises each member at its own design point, and we a parallel system at the joint one. The two are the
    same where the failure surfaces are flat in standard space, so the parallel system's load is lognormal.
    """
    return MEMBERS | {"S": ("gumbel", 4, 0.2) if gate == "or" else ("lognormal", 6, 0.2)}


def members_file(gate):
    """The same system as a model file of ours."""
    lines = ["format = 1", 'top = "system"']
    for name, (kind, mean, cov) in members(gate).items():
        lines.append(f'variables.{name} = {{ dist = "{kind}", mean = {mean}, cov = {cov} }}')
    lines += [f'events.{name}_fails.limit_state = "{name} - S"' for name in MEMBERS]
    inputs = [f"{name}_fails" for name in MEMBERS]
    return "\n".join([*lines, f'gates.system = {{ type = "{gate}", inputs = {inputs} }}'])


def pystra_system(gate):
    import pystra

    parts = [pystra.Component(name, lambda name=name, **x: x[name] - x["S"]) for name in MEMBERS]
    system = (pystra.SeriesSystem if gate == "or" else pystra.ParallelSystem)(parts)
    return pystra.SystemFORM(_pystra_model(members(gate)), system).run().beta

"""A 25 m beam whose load is the moment from traffic."""

from helpers import make

LOAD = {"variable": "Q", "spans": [25], "as_effect": True, "lanes": [1, 0.6]}


def beam(resistance=19_000, load=None, **traffic):
    variables = {
        "R": {"dist": "lognormal", "mean": resistance, "cov": 0.1, "unit": "kNm"},
        "G": {"dist": "normal", "mean": 3000, "cov": 0.07, "unit": "kNm"},
        "Q": {"dist": "gumbel", "mean": 4000, "cov": 0.1, "unit": "kNm"},
    }
    return make(variables, "R - G - Q", traffic={"loads": [LOAD | (load or {})], **traffic})

"""Fits with chosen parameters in place of a posterior, so that curves can be tested with no sampler."""

import numpy as np
import pandas as pd

import probfat as pf
from probfat.fitting.prepare import prepare
from probfat.inference.diagnostics import Diagnostics
from probfat.inference.record import Record

LOADS = np.array([220.0, 260.0, 320.0, 400.0])
CENTRE = np.exp(np.log(LOADS).mean())  # the reference load of a table without run-outs
LIVES = np.array([2e6, 5e5, 1e5, 2e4])
CURVES = {
    "basquin": {"life": 2e5, "slope": 7.0, "scatter": 0.4},
    "stromeyer": {"life": 2e5, "slope": 7.0, "fatigue_limit": 190.0, "scatter": 0.4},
    "random-limit": {"life": 2e5, "slope": 7.0, "fatigue_limit": 190.0, "limit_scatter": 0.08, "scatter": 0.3},
    "bilinear": {"strength": 290.0, "slope": 6.0, "knee_cycles": 1e6, "slope_ratio": 8.0, "scatter": 0.05},
    "coffin-manson": {
        "total_strain": 0.003,
        "plastic_ratio": 0.2,
        "strength_exponent": -0.1,
        "ductility_exponent": -0.6,
        "scatter": 0.05,
    },
}
STRAIGHT = {"curve": "basquin", "distribution": "lognormal"}  # the model that has closed forms to test against
NOTCH = {"notch_constant": 2.0, "material_length": 15.0, "anchor_reversals": 2000.0, "valley_radius": 20.0}


def scale(curve):
    """The table's load per unit of LOADS."""
    return 1e-5 if curve == "coffin-manson" else 1.0


def table(curve, walker=False, kind="amplitude", builds=False):
    header = f"strain_{kind}" if curve == "coffin-manson" else f"stress_{kind}_mpa"
    frame = pd.DataFrame({header: np.tile(LOADS, 3) * scale(curve), "cycles": np.tile(LIVES, 3), "runout": False})
    frame["stress_ratio"] = np.repeat([-1.0, -1.0, 0.1 if walker else -1.0], 4)
    frame["rv_um"] = np.repeat([4.0, 8.0, 12.0], 4)
    return frame.assign(build=np.repeat(list("abc"), 4)) if builds else frame


def fit_of(model, values, record):
    return pf.Fit(model, values, record)


def as_fit(model, draws=400, converged=True):
    diagnostics = Diagnostics(1.0 if converged else 1.5, draws + 400, draws + 400, 0, draws, "slope")
    record = Record(diagnostics, 2, (), {}, stats={"diverging": np.zeros(draws, bool)})
    return fit_of(model, model.sample_prior(np.random.default_rng(0), draws), record)


def known(curve, distribution="lognormal", *, kf=False, walker=False, frame=None, draws=2, scatter_terms=(), **priors):
    """A number fixes a parameter, and a range leaves it as uncertain as that."""
    priors = CURVES[curve] | (NOTCH if kf else {}) | ({"walker_exponent": 0.4} if walker else {}) | priors
    frame = table(curve, walker, builds="build_sd" in priors) if frame is None else frame
    priors = {"build_sd": 0.0} | priors  # or a future build would bring doubts of its own
    options = {"curve": curve, "distribution": distribution, "scatter": scatter_terms, "priors": priors}
    return as_fit(prepare(frame, roughness="rv_um" if kf else None, **options), draws)


def signed_share(draws, confidence=0.95):
    """The share of draws below an allowable, once its numerical error is taken off."""
    return 1 - confidence - 1.645 * np.sqrt(confidence * (1 - confidence) / (draws / 2))

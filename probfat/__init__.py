"""Bayesian fatigue modelling: from a table of tests to P-S-N curves and safe-life allowables."""

import importlib
from typing import TYPE_CHECKING, Any

from probfat.errors import ConvergenceError, InputError, ProbfatWarning

if TYPE_CHECKING:
    from probfat import classical as classical
    from probfat import measure as measure
    from probfat import physics as physics
    from probfat._examples import examples as examples
    from probfat.api.extremes import ExtremesFit as ExtremesFit
    from probfat.api.fit import Fit as Fit
    from probfat.api.fit import read_fit as read_fit
    from probfat.assessment.checks import check as check
    from probfat.assessment.compare import compare as compare
    from probfat.assessment.equivalence import equivalent as equivalent
    from probfat.fitting.functions import extremes as extremes
    from probfat.fitting.functions import fit as fit
    from probfat.fitting.functions import pymc_model as pymc_model
    from probfat.model.curves import register_curve as register_curve
    from probfat.model.curves.contract import Curve as Curve
    from probfat.model.distributions import Distribution as Distribution
    from probfat.model.distributions import register_distribution as register_distribution
    from probfat.model.parameters import Parameter as Parameter
    from probfat.model.spec import ExtremesSpec as ExtremesSpec
    from probfat.model.spec import Spec as Spec
    from probfat.model.terms import register_term as register_term
    from probfat.model.terms.contract import Term as Term
    from probfat.report import plot as plot
    from probfat.report.design import write_design_curve as write_design_curve
    from probfat.report.page import write_report as write_report
    from probfat.screening import Screening as Screening
    from probfat.screening import screen as screen
    from probfat.studies.batches import fit_many as fit_many
    from probfat.studies.calibration import calibrate as calibrate
    from probfat.studies.planning import plan as plan
    from probfat.studies.synthetic import simulate as simulate
    from probfat.tables import read_tests as read_tests

# Names load on first use, so that the command line starts quickly. Each maps to the module that defines it.
_OBJECTS = {
    "Curve": "model.curves.contract",
    "Distribution": "model.distributions",
    "ExtremesFit": "api.extremes",
    "ExtremesSpec": "model.spec",
    "Fit": "api.fit",
    "Parameter": "model.parameters",
    "Screening": "screening",
    "Spec": "model.spec",
    "Term": "model.terms.contract",
    "check": "assessment.checks",
    "calibrate": "studies.calibration",
    "compare": "assessment.compare",
    "equivalent": "assessment.equivalence",
    "examples": "_examples",
    "extremes": "fitting.functions",
    "fit": "fitting.functions",
    "fit_many": "studies.batches",
    "plan": "studies.planning",
    "pymc_model": "fitting.functions",
    "read_fit": "api.fit",
    "read_tests": "tables",
    "register_curve": "model.curves",
    "register_distribution": "model.distributions",
    "register_term": "model.terms",
    "screen": "screening",
    "write_design_curve": "report.design",
    "write_report": "report.page",
    "simulate": "studies.synthetic",
}
_MODULES = {
    "classical": "classical",
    "measure": "measure",
    "physics": "physics",
    "plot": "report.plot",
}

__all__ = ["ConvergenceError", "InputError", "ProbfatWarning", *_OBJECTS, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _OBJECTS or name in _MODULES:
        importlib.import_module("probfat._caches").ensure_caches()  # before any library looks for its own
    if name in _OBJECTS:
        return getattr(importlib.import_module(f"probfat.{_OBJECTS[name]}"), name)
    if name in _MODULES:
        return importlib.import_module(f"probfat.{_MODULES[name]}")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("probfat")
    raise AttributeError(f"module 'probfat' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)

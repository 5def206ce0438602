# The public names. `lazy_loader` reads this file at run time, so each name stands only here.
from . import classical as classical
from . import measure as measure
from . import physics as physics
from ._examples import examples as examples
from .api.extremes import ExtremesFit as ExtremesFit
from .api.fit import Fit as Fit
from .api.fit import read_fit as read_fit
from .assessment.checks import check as check
from .assessment.compare import compare as compare
from .assessment.equivalence import equivalent as equivalent
from .errors import ConvergenceError as ConvergenceError
from .errors import InputError as InputError
from .errors import ProbfatWarning as ProbfatWarning
from .fitting.functions import extremes as extremes
from .fitting.functions import fit as fit
from .fitting.functions import pymc_model as pymc_model
from .model.curves import register_curve as register_curve
from .model.curves.contract import Curve as Curve
from .model.distributions import Distribution as Distribution
from .model.distributions import register_distribution as register_distribution
from .model.parameters import Parameter as Parameter
from .model.spec import ExtremesSpec as ExtremesSpec
from .model.spec import Spec as Spec
from .model.terms import register_term as register_term
from .model.terms.contract import Term as Term
from .report import plot as plot
from .report.design import write_design_curve as write_design_curve
from .report.page import write_report as write_report
from .screening import Screening as Screening
from .screening import screen as screen
from .studies.batches import fit_many as fit_many
from .studies.calibration import calibrate as calibrate
from .studies.planning import plan as plan
from .studies.synthetic import simulate as simulate
from .tables import read_tests as read_tests

__version__: str

"""A model, draws from its posterior, and a record of how they were made.

The package works with these. Users get them inside a `Fit`, which shows only what is public.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeGuard, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from probfat._files import Output
from probfat._text import as_table
from probfat._waiting import if_slow
from probfat.errors import Caveat, ConvergenceError, kind_of, warn
from probfat.model.base import Model
from probfat.model.extremes import ExtremesModel
from probfat.model.fatigue import FatigueModel
from probfat.model.future import Scope
from probfat.model.parameters import Values, draw_count
from probfat.prediction import overview
from probfat.prediction.description import describe
from probfat.prediction.evidence import where_meaningful
from probfat.prediction.part import PartAnswer, part_life
from probfat.prediction.part.inputs import describe_part
from probfat.prediction.population import Population
from probfat.prediction.queries import Kept, ask, require_lives
from probfat.prediction.results import Answer, levels, numbers
from probfat.prediction.return_levels import return_levels
from probfat.prediction.selection import select
from probfat.prediction.spectrum import spectrum_life
from probfat.sampling.diagnostics import Diagnostics
from probfat.tables import Table, Tests

M = TypeVar("M", bound=Model, covariant=True)
At = Mapping[str, Any] | None
_MISFITS = ("covariate misfit", "walker misfit", "pooled column")


@dataclass(frozen=True, eq=False)
class Record:
    """How a posterior was made, and what to know before using it."""

    diagnostics: Diagnostics
    chains: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    versions: dict[str, str]
    extended: bool = False
    stats: Values = field(default_factory=dict)
    variates: Values = field(default_factory=dict)  # what the sampler drew; files before format 3 lack them


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Generic[M]):
    """Draws have one axis through all chains, and one over groups or levels."""

    model: M
    values: Values
    record: Record

    @property
    def spec(self) -> Any:
        return self.model.spec

    @property
    def tests(self: "LifePosterior") -> Tests:
        return self.model.table

    @property
    def table(self) -> Table:
        return self.model.table

    @property
    def diagnostics(self) -> Diagnostics:
        return self.record.diagnostics

    @property
    def converged(self) -> bool:
        return self.diagnostics.converged

    def require_convergence(self, allow_unconverged: bool) -> None:
        """Raise ConvergenceError for a fit that did not converge or, if that is allowed, warn.

        Every query starts here, so this also repeats the fit's warnings that its numbers may be wrong.
        """
        warn(*(text for text in self.record.warnings if kind_of(text) in _MISFITS))
        if self.converged:
            return
        if not allow_unconverged:
            raise ConvergenceError(f"{self.diagnostics.advice} To see its numbers anyway, pass --allow-unconverged.")
        warn(Caveat("not converged", "These numbers come from a fit that did not converge. Do not sign them."))

    @cached_property
    def derived(self) -> Values:
        """The quantities that follow from the parameters, as draws by groups."""
        shape = draw_count(self.values), len(self.model.priors.groups)
        return {name: np.broadcast_to(value, shape) for name, value in self.model.derived(self.values).items()}

    @cached_property
    def log_likelihood(self) -> np.ndarray:
        """Draws by rows of the table."""
        return self.model.pointwise(self.values)

    def summary(self, interval: float = 0.95) -> pd.DataFrame:
        """The median and central interval of each parameter and derived quantity."""
        tail = (1 - numbers("interval", interval, 0, 1)) / 2
        priors = self.model.priors
        rows: dict[str, np.ndarray] = {}
        for name, draws in ({name: self.values[name] for name in priors.parameters} | self.derived).items():
            for group, label in enumerate(priors.labels(name)):
                own = draws[where_meaningful(self.model, self.values, name, group), group]
                rows[label] = np.quantile(own, [0.5, tail, 1 - tail], method="nearest")
        return pd.DataFrame.from_dict(rows, orient="index", columns=["median", "lower", "upper"]).rename_axis("name")

    def priors(self) -> pd.DataFrame:
        """Each parameter's meaning and prior."""
        return pd.DataFrame(self.model.priors.rows()).set_index("name")

    @cached_property
    def kept(self) -> Kept:
        """For the tables of a report, which ask for the same lives."""
        return {}

    def selected(self: "LifePosterior", at: dict[str, Any]) -> tuple[Population, Scope]:
        """The population of one choice of `at`, with the lives already found for it. Leave both unchanged."""
        if (key := frozenset(at.items())) not in self.kept:
            self.kept[key] = select(self.model, self.values, at)
        return self.kept[key]

    def ask(
        self: "LifePosterior", question: str, confidence: float, at: At, allow_unconverged: bool, **inputs: Any
    ) -> Answer:
        """Check a user's inputs, and answer with the method of `Query` that `question` names."""
        if question == "life" and inputs["load"] is None:
            require_lives(self.model)
            inputs["load"] = overview.only_load(self.model)
        self.require_convergence(allow_unconverged)
        survival, confidence = levels(inputs.get("survival"), confidence, draw_count(self.values))
        checked = {name: survival if name == "survival" else numbers(name, value) for name, value in inputs.items()}
        with if_slow(f"Working out the {question.replace('_', ' ')}"):
            return ask(self.model, self.values, question, checked, confidence, at)

    def ask_spectrum(
        self: "LifePosterior",
        spectrum: Any,
        survival: Any,
        confidence: float,
        damage_sum: Any,
        rule: str,
        at: At,
        allow_unconverged: bool,
    ) -> Answer:
        """Check a user's inputs, and give the life under a block spectrum."""
        self.require_convergence(allow_unconverged)
        survival, confidence = levels(survival, confidence, draw_count(self.values))
        with if_slow("Summing the damage"):
            return spectrum_life(self.model, self.values, spectrum, survival, confidence, damage_sum, rule, at)

    def ask_part(
        self: "LifePosterior",
        survival: Any,
        confidence: float,
        at: At,
        allow_unconverged: bool,
        risk: Any = None,
        overwrite: bool = False,
        **part: Any,
    ) -> PartAnswer:
        """Check a user's inputs, and give the life of a part. `part` holds the keywords of `describe_part`."""
        self.require_convergence(allow_unconverged)
        survival, confidence = levels(survival, confidence, draw_count(self.values))
        with if_slow("Working out the part's life"):
            described = describe_part(self.model, **part)
            if risk is not None:
                risk = Output(risk, "map of risk", overwrite, suffixes=(".csv", ".vtu"), inputs=described.files)
            return part_life(self.model, self.values, described, survival, confidence, at, risk)

    def return_levels(
        self: "SizePosterior", probability: ArrayLike, confidence: float, at: At, allow_unconverged: bool = True
    ) -> Answer:
        """The size that a part's largest stays below with each probability."""
        self.require_convergence(allow_unconverged)
        return return_levels(self.model, self.values, probability, confidence, at)

    def describe(self) -> list[str]:
        """What was read, the model chosen, and what the tests say on whatever it leaves open."""
        return describe(self.model, self.values)

    def __repr__(self) -> str:
        table = as_table(self.summary().reset_index().to_dict("records"))
        return "\n".join([*self.describe(), str(self.diagnostics), "", table])


LifePosterior = Posterior[FatigueModel]
SizePosterior = Posterior[ExtremesModel]


def of_lives(fit: Any) -> TypeGuard[LifePosterior]:
    """Whether it is the posterior of a fatigue model."""
    return isinstance(fit, Posterior) and isinstance(fit.model, FatigueModel)


def of_sizes(fit: Any) -> TypeGuard[SizePosterior]:
    """Whether it is the posterior of an extreme-value model."""
    return isinstance(fit, Posterior) and isinstance(fit.model, ExtremesModel)


def posterior_of(fit: Any) -> Any:
    """What a user's fit holds. Anything else is passed through, for the caller to accept or refuse."""
    return getattr(fit, "_posterior", fit)

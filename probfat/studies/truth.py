"""The true model behind synthetic tests: stated in a spec, or taken from a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from probfat.api.fit import Fit, read_fit
from probfat.errors import InputError
from probfat.fitting.prepare import prepare
from probfat.model import defaults
from probfat.model.curves import find_curve
from probfat.model.factors import column_name
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count, take
from probfat.model.spec import Spec
from probfat.prediction.evidence import typical_values
from probfat.prediction.queries import require_lives
from probfat.tables import Tests, read_table, read_tests
from probfat.tables.options import READING_OPTIONS, TableOptions

REFERENCE_CYCLES = 1e5  # stands in for the lives of a table that has none yet


@dataclass(frozen=True, eq=False)
class Truth:
    """A model with its true values: one set, a posterior's draws, or none if they come from its priors."""

    model: FatigueModel
    values: Values | None
    analysis: Spec  # how its synthetic tables are fitted, unless the user says otherwise
    runout_at: float | None = None

    def draw(self, rng: np.random.Generator, count: int = 1) -> Values:
        if self.values is None:
            return self.model.sample_prior(rng, count)
        return take(self.values, rng.integers(draw_count(self.values), size=count))

    @property
    def identity(self) -> list[Any]:
        """All that the synthetic tests depend on."""
        return [*model_identity(self.model), self.values]


def model_identity(model: FatigueModel) -> list[Any]:
    """What a model is made of, whichever files it was read from."""
    spec = model.spec.model_dump(
        exclude={"title", "table", "surfaces", "size_prior", "screening", "earlier", "earlier_by"}
    )
    table = model.table.frame.to_dict("list"), model.table.load.label, model.table.units, model.groups.index
    outside = [model.size_prior, model.screening, *([model.earlier] if model.earlier else [])]
    return [spec, table, [(term.columns(), term.data()) for term in model.terms], *outside]


def open_source(source: Any) -> Fit | Spec:
    """A fit or a spec, from itself or from its file."""
    if isinstance(source, str | Path):
        if Path(source).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
            raise InputError(f"{source} is a table, with no true values. Fit it first, and give the saved fit.")
        source = Spec.read(source) if Path(source).suffix.lower() == ".toml" else read_fit(source)
    if not isinstance(source, Fit | Spec):
        raise InputError("Synthetic tests come from a fatigue fit, or from a spec that states the true values.")
    return source


def from_fit(fit: Fit, truth: str, true: Mapping[str, Any], allow_unconverged: bool) -> Truth:
    """The posterior median of each parameter, or another draw for each campaign; `true` overrides either."""
    fit.require_convergence(allow_unconverged)
    require_lives(fit.model)
    if fit.record.extended:
        raise InputError("This fit's PyMC model was extended, so it cannot be simulated. Fit without `extend`.")
    if truth not in ("median", "draw"):
        raise InputError(f"`truth` is median or draw, not {truth!r}.")
    model, values = fit.model, dict(fit.values)
    if truth == "median":
        values = typical_values(model, values)
    if true:
        # As fixed priors they are checked for name, group and bounds.
        spec = Spec(**model.spec.model_dump() | {"priors": dict(true)})
        if any(isinstance(value, tuple) for value in spec.priors.values()):
            raise InputError("With a fit, each true value is one number. State ranges in a spec.")
        if any(name.partition("[")[0].startswith(("plate", "size_plate", "surface_sd", "notch_sd")) for name in true):
            raise InputError("The plate and the surfaces stay as they were fitted. State others in a spec.")
        stated = FatigueModel(model.table, spec, model.surfaces, model.size_prior, model.constants, model.screening)
        if stated.untested_builds and "build_sd" in true:
            raise InputError("This fit has no build effect to simulate. State build_sd in a spec.")
        for name, item in stated.priors.parameters.items():
            if item.origin == "user" and name not in model.priors.parameters:
                raise InputError(f"This fit does not sample {name}. Choose from: {', '.join(model.priors.parameters)}.")
            if item.origin == "user":
                values[name] = np.where(item.low == item.high, item.low, values[name])
                stated_in_group = (item.low == item.high)[:: model.priors.modes]
                for hypothesis in model.hypotheses.each:  # whoever places a knee means there to be one
                    if name in hypothesis.quantities:
                        values[hypothesis.name] = np.where(stated_in_group, 1.0, values[hypothesis.name])
    return Truth(model, values, model.spec)


def _design_table(spec: Spec, table: Any, loads: Sequence[float] | None) -> Tests:
    """The spec's table, which needs no lives; or one made of the loads alone."""
    if table is None and not loads:
        raise InputError("There is no design. Give the loads with `test_load`, or a table with `design`.")
    if table is None:
        frame = pd.DataFrame({"load": loads})
    else:
        whole = read_table(table, roles=["load"], **{key: getattr(spec, key) for key in TableOptions.model_fields})
        if "cycles" in whole.frame and whole.frame["cycles"].notna().any():
            return read_tests(table, **spec._reading)
        frame = whole.to_standard()
        for header in whole.ignored:
            frame[header] = whole.labels(header)
    role = spec.curve and find_curve(spec.curve).size_role
    modes = [np.mean(value) for name, value in spec.priors.items() if name.startswith("gumbel_mode")]
    if role and modes and not any(str(header).startswith(role) for header in frame):
        frame[f"{role}_um"] = np.mean(modes)
    tests = read_tests(frame.assign(cycles=REFERENCE_CYCLES, runout=False))
    return replace(tests, source="the design" if table is None else whole.source)


def _with_levels(tests: Tests, name: str, count: int | None) -> Tests:
    """A table that can carry this effect. Stand-in labels last only until the design is laid out."""
    if name in tests.frame and tests.frame[name].nunique() > 1:
        return tests
    if count is None:
        raise InputError(f"The truth has a {name} effect. Say how many {name}s are tested, with `{name}s`.")
    if name == "location" and len(tests) > 1:
        return tests.with_columns(location=np.resize(["1", "2"], len(tests)))
    return tests.take(np.tile(np.arange(len(tests)), 2)).with_columns(**{name: np.repeat(["1", "2"], len(tests))})


def from_spec(
    spec: Spec, true: Mapping[str, Any], table: Any, loads: Sequence[float] | None, counts: Mapping[str, int | None]
) -> Truth:
    """The priors are the truth: a fixed value as it stands, and a range drawn from anew for each campaign.

    `counts` says how many builds and locations the design will have, where that is not left to the table.
    """
    spec = spec.replace(priors=dict(true))
    named = {key.partition("[")[0] for key in spec.priors}
    tests = _design_table(spec, spec.table if table is None else table, loads)
    for name, count in counts.items():
        if f"{name}_sd" in named or name in (spec.effects or ()):
            tests = _with_levels(tests, name, count)
    bare = Spec(**spec.model_dump(exclude=set(READING_OPTIONS)))
    # What the spec leaves open is absent from the truth, unless a value is stated for it: no knee, no weak share.
    effects = [name for name in ("build", "location", "plate") if named & {f"{name}_sd", f"size_{name}_sd"}]
    effects += [header for header in tests.ignored if f"{column_name(header)}_sd" in named]
    scatter = [term for term in ("load", "location") if f"scatter_by_{term}" in named]
    usual = defaults.curve_for(bare, tests)
    straight = usual == "line-or-knee" or (usual == "constant" and "slope" in named)
    model = prepare(
        tests,
        bare,
        curve=spec.curve or ("basquin" if straight else usual),
        distribution=spec.distribution or "lognormal",
        weak=spec.weak or ("yes" if named & {"weak_share", "weak_drop"} else "no"),
        effects=effects if spec.effects is None else None,
        scatter=scatter if spec.scatter is None else None,
    )
    unstated = [
        label
        for name, item in model.priors.parameters.items()
        for label, low, high in zip(model.priors.labels(name), item.low, item.high, strict=True)
        if low != high and item.origin != "size prior" and not {name, label} & set(spec.priors)
    ]
    if unstated:
        raise InputError(
            f"No true value is stated for {', '.join(unstated)}. Fix each under [priors] in the spec, or with "
            "`true={NAME: VALUE}`; or fit the spec, and simulate from the fit."
        )
    left_open = {"priors": {}, "prior_width": 1.0, "effects": spec.effects, "scatter": spec.scatter}
    left_open |= {"curve": spec.curve, "distribution": spec.distribution, "weak": spec.weak}
    return Truth(model, None, Spec(**model.spec.model_dump() | left_open), spec.runout_at)

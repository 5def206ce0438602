"""The options of a fit as one validated object, which reads from TOML."""

import difflib
import inspect
import math
import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import BeforeValidator, ConfigDict, Field, ValidationError, field_validator
from pydantic.fields import FieldInfo

from probfat._files import PathLike
from probfat.errors import InputError
from probfat.tables.options import READING_OPTIONS, OutcomeOptions, TableOptions, Text

DEFAULT_SEED = 1870  # the year of Wöhler's report
MOST_NODES = 512
Prior = float | tuple[float, float]
S = TypeVar("S", bound="Options")
_KEYWORDS = ("none", "constant", "build", "location", "plate", "load")
_SINGULAR = {"covariate": "covariates", "term": "terms"}
_PATHS = ("table", "surfaces", "size_prior", "screening")


def _listed(value: Any) -> Any:
    """Accept "build,location" as well as a list; "none" and "constant" are the empty list."""
    if not isinstance(value, str | list | tuple):
        return value
    entries = [value] if isinstance(value, str) else value
    # In a list of several, an entry with a comma and a space is a header such as "Lab, site".
    names = [
        name.strip()
        for entry in entries
        for name in (entry.split(",") if isinstance(value, str) else re.split(r",(?! )", str(entry)))
    ]
    names = [name.lower() if name.lower() in _KEYWORDS else name for name in names if name]
    return () if names in (["none"], ["constant"]) else tuple(sorted(set(names)))


def _names(value: Any) -> Any:
    """Accept one name as well as a list, and keep their order."""
    names = [value] if isinstance(value, str | os.PathLike) else value
    return tuple(dict.fromkeys(names)) if isinstance(names, list | tuple) else names


def _one_or_several(value: Any) -> Any:
    """One column is held as its name."""
    names = _names(value)
    return (names[0] if names else None) if isinstance(names, tuple) and len(names) < 2 else names


def _yes_or_no(value: Any) -> Any:
    return ("yes" if value else "no") if isinstance(value, bool) else value


def _canonical(options: dict[str, Any]) -> dict[str, Any]:
    """A keyword that repeats may be spelt in the singular."""
    return {_SINGULAR.get(name, name): value for name, value in options.items()}


class Options(TableOptions):
    """What fatigue fits and extreme-value fits have in common. `None` lets the table decide."""

    model_config = ConfigDict(extra="forbid", frozen=True, ser_json_inf_nan="strings")

    title: str | None = Field(default=None, description="The heading of the report.")
    table: Text | None = Field(default=None, description="The table's file. In a spec file, relative to that.")

    by: Annotated[str | tuple[str, ...] | None, BeforeValidator(_one_or_several)] = Field(
        default=None,
        description="A column whose groups each get a curve of their own, or none. With several, each combination "
        "tested gets one. By default it is condition, where the table has one.",
    )
    effects: Annotated[tuple[str, ...] | None, BeforeValidator(_listed)] = Field(
        default=None,
        description="Columns whose levels differ at random, such as build,lab; plate for a smooth effect over x and "
        "y; or none. By default, build and location where the table has several.",
    )
    priors: dict[str, Prior] = Field(
        default={},
        description="What you know of a parameter: a range that you are 95% sure of, or one value to fix it.",
    )
    prior_width: float = Field(
        default=1.0,
        gt=0,
        le=10,
        description="Widen (above 1) or narrow, by this factor, all that is assumed before the tests.",
    )

    seed: int = Field(
        default=DEFAULT_SEED,
        ge=0,
        lt=2**63,
        description="The seed of the random numbers. The same seed gives the same result.",
    )
    chains: int = Field(
        default=4,
        ge=2,
        le=64,
        description="Independent runs of the sampler, which must agree for the fit to count as converged.",
    )
    draws: int = Field(
        default=1000, ge=10, le=100_000, description="Draws in each run. More give the allowable more digits."
    )
    retries: int = Field(
        default=2, ge=0, le=2, description="How often to try again, with longer runs, if the fit does not converge."
    )

    def __init__(self, **options: Any) -> None:
        try:
            super().__init__(**_canonical(options))
        except ValidationError as error:
            raise InputError(self._explain(error)) from None

    @classmethod
    def _explain(cls, error: ValidationError) -> str:
        first = error.errors()[0]
        name = str(first["loc"][0])
        if first["type"] == "extra_forbidden":
            close = difflib.get_close_matches(name, cls.model_fields, 1)
            remedy = f"Did you mean {close[0]!r}?" if close else f"Use {', '.join(cls.model_fields)}."
            return f"There is no option {name!r}. {remedy}"
        if name == "priors" and len(first["loc"]) > 1:
            return f"The prior on {first['loc'][1]} must be one number, or a range such as [3, 12]."
        return f"{name} cannot be {first['input']!r}. {first['msg'].removeprefix('Value error, ')}."

    @field_validator("priors")
    @classmethod
    def _ranges_rise(cls, priors: dict[str, Prior]) -> dict[str, Prior]:
        for name, prior in priors.items():
            if not (-math.inf < prior[0] < prior[1] < math.inf if isinstance(prior, tuple) else prior == prior):
                raise ValueError(f"Give {name} one number, or a finite range with its lower end first")
        return priors

    @property
    def _reading(self) -> dict[str, Any]:
        """The options that say how to read the table, where they are given."""
        return {name: getattr(self, name) for name in READING_OPTIONS if getattr(self, name, None)}

    def replace(self, **options: Any) -> Self:
        """Return a copy with other options.

        Parameters
        ----------
        **options
            Priors, columns and filters add to those already there, and any other option replaces its value.

        Returns
        -------
        Spec or ExtremesSpec

        Raises
        ------
        InputError
            If an option is unknown or its value is not allowed.

        Examples
        --------
        >>> import probfat as pf
        >>> pf.Spec(priors={"slope": 5}).replace(priors={"scatter": 0.3}).priors
        {'slope': 5.0, 'scatter': 0.3}
        """
        given = self.model_dump(exclude_unset=True)
        for name, value in _canonical(options).items():
            merge = name in ("priors", "column", "where") and isinstance(value, dict)
            given[name] = {**given.get(name, {}), **value} if merge else value
        return type(self)(**given)

    @classmethod
    def read(cls, path: PathLike) -> Self:
        """Read a spec from a TOML file.

        Parameters
        ----------
        path : path
            The file. The files that it names are relative to it.

        Returns
        -------
        Spec or ExtremesSpec

        Raises
        ------
        InputError
            If the file is missing or not valid TOML, or an option is at fault.

        Examples
        --------
        >>> import probfat as pf
        >>> pf.Spec.read(pf.examples()["models/in718_roughness.toml"]).curve
        'coffin-manson'
        """
        path = Path(path)
        try:
            options = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise InputError(f"{path} is not valid TOML: {error}. Correct it, and save it as UTF-8.") from None
        for name in _PATHS:
            if isinstance(options.get(name), str):
                options[name] = os.path.normpath(path.parent / options[name])
        if isinstance(earlier := _names(options.get("earlier")), tuple):
            options["earlier"] = [os.path.normpath(path.parent / str(name)) for name in earlier]
        try:
            return cls(**options)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def _listing_fields(kind: type[S]) -> type[S]:
    """Describe each field in the class's docstring."""
    entries = "\n".join(f"{name}\n    {field.description}" for name, field in kind.model_fields.items())
    summary, _, rest = inspect.cleandoc(kind.__doc__ or "").partition("\n\n")
    kind.__doc__ = f"{summary}\n\nAttributes\n----------\n{entries}\n\n{rest}"
    return kind


@_listing_fields
class Spec(Options, OutcomeOptions):
    """The options of a fatigue fit. Their names are those of the keywords of `probfat.fit`.

    Raises
    ------
    InputError
        If an option is unknown or its value is not allowed.

    Examples
    --------
    >>> import probfat as pf
    >>> pf.Spec(curve="basquin", effects="build", priors={"slope": [3, 12]}).effects
    ('build',)
    """

    curve: str | None = Field(
        default=None,
        description="line-or-knee, constant, fatigue-strength, basquin, stromeyer, random-limit, bilinear, "
        "coffin-manson, el-haddad, notch-strain, or your own. By default it is line-or-knee; constant for one load; "
        "fatigue-strength for pass/fail tests; coffin-manson for total strain.",
    )
    distribution: str | None = Field(
        default=None,
        description="The distribution of life: lognormal, weibull, either, or your own. By default it is either: the "
        "tests weigh the first two.",
    )
    weak: Annotated[Literal["yes", "no", "either"] | None, BeforeValidator(_yes_or_no)] = Field(
        default=None,
        description="Whether a share of specimens is much weaker than the rest. By default it is either: the tests "
        "weigh it. It is no if you name both the curve and the distribution, or model modes, sizes or a random limit.",
    )
    modes: str | None = Field(
        default=None,
        description="A column of fracture origins. Each gets a curve of its own, and a specimen fails by the first.",
    )
    scatter: Annotated[tuple[Literal["load", "location"], ...] | None, BeforeValidator(_listed)] = Field(
        default=None, description="What scatter changes with, or constant. By default, what the table can show."
    )
    covariates: Annotated[tuple[str, ...], BeforeValidator(_names)] = Field(
        default=(),
        description="A column of numbers or labels that shifts the curve. Write COLUMN:label where numbers are only "
        "names. The fit adds any column that life depends on, and the next five options where the tests call for them.",
    )
    worst_of: Annotated[tuple[str, ...], BeforeValidator(_names)] = Field(
        default=(), description="A covariate for whose worst value a query answers, unless it names one."
    )
    slope_by: Annotated[tuple[str, ...], BeforeValidator(_names)] = Field(
        default=(), description="A covariate that also changes the slope."
    )
    scatter_by: Annotated[tuple[str, ...], BeforeValidator(_names)] = Field(
        default=(), description="A covariate that also changes the scatter."
    )
    bends: Annotated[tuple[str, ...], BeforeValidator(_names)] = Field(
        default=(), description="A value at which a covariate's straight line may bend, as in temperature=400."
    )
    interactions: Annotated[tuple[str, ...], BeforeValidator(_names)] = Field(
        default=(),
        description="A covariate whose shift changes with another, or with the group, as in temperature*condition.",
    )
    as_given: bool = Field(
        default=False,
        description="Add nothing to the model where the tests contradict it, and warn instead. This is for comparing "
        "models: its allowables may be unsafe.",
    )
    mean_stress: Literal["walker", "held"] | None = Field(
        default=None,
        description="Whether stress ratios share one curve by Walker's rule, or the tests held one mean, minimum or "
        "maximum stress and the curve is for that. By default it is held where the table shows that.",
    )
    size_by: Literal["volume", "area", "length", "none"] | None = Field(
        default=None,
        description="The column of specimen sizes from which the size effect is fitted, or none. By default it is the "
        "volume, or else the length, if the specimens of one curve differ in it.",
    )
    terms: Annotated[tuple[str, ...], BeforeValidator(_names)] = Field(
        default=(), description="A term of your own, by the name under which it is registered."
    )

    base_priors: Literal["learned", "wide"] = Field(
        default="learned",
        description="What is assumed before the tests: learned from published tests of printed and welded metal, or "
        "wide and set by hand, for a material unlike those.",
    )

    roughness: str | None = Field(
        default=None, description="A column of roughness, whose Kf lowers one reference curve."
    )
    surfaces: Text | None = Field(default=None, description="A table of roughness by condition.")
    reference: Text | None = Field(default=None, description="The condition that has no notch.")
    earlier: Annotated[tuple[Text, ...], BeforeValidator(_names)] = Field(
        default=(),
        description="An earlier campaign to borrow from: a table, a saved fit, or a file name with wildcards.",
    )
    earlier_by: str | None = Field(default=None, description="The column that cuts an earlier table into campaigns.")
    screening: Text | None = Field(
        default=None, description="An estimate saved by probfat screen, as the prior on life, slope and scatter."
    )

    sizes: Literal["gumbel", "covariate"] | None = Field(
        default=None, description="Whether defect or valley sizes are random (gumbel, the default) or given."
    )
    size_prior: Text | None = Field(default=None, description="A fit from probfat extremes, as the prior on size.")
    stressed_size: float | None = Field(
        default=None,
        gt=0,
        allow_inf_nan=False,
        description="A specimen's stressed volume, area or length, to scale the size prior to, in that prior's unit.",
    )
    variant: Literal["sheridan", "berez"] = Field(default="sheridan", description="The variant of El-Haddad.")
    nodes: int = Field(
        default=48,
        ge=16,
        le=MOST_NODES,
        description="The number of points in the integral over an unmeasured size or fatigue limit. The fit takes more "
        "where sizes need them.",
    )

    if TYPE_CHECKING:  # options are converted on the way in, so the fields' types would be too strict

        def __init__(self, **options: Any) -> None: ...


@_listing_fields
class ExtremesSpec(Options):
    """The options of a fit of largest sizes. Their names are those of the keywords of `probfat.extremes`.

    Raises
    ------
    InputError
        If an option is unknown or its value is not allowed.

    Examples
    --------
    >>> import probfat as pf
    >>> pf.ExtremesSpec(size="valley_depth").size
    'valley_depth'
    """

    size: Literal["defect_size", "valley_depth"] | None = Field(
        default=None, description="For extremes only: which size to fit, where the table has both."
    )

    if TYPE_CHECKING:  # options are converted on the way in, so the fields' types would be too strict

        def __init__(self, **options: Any) -> None: ...


def nested_types(annotation: Any) -> Iterator[Any]:
    """An annotation and all that are nested in it."""
    yield annotation
    for inner in get_args(annotation):
        yield from nested_types(inner)


def _model_fields(kind: type[Options]) -> dict[str, FieldInfo]:
    """The options of a spec that say nothing of its table, with its own before those of every spec."""
    fields = {
        name: field for name, field in kind.model_fields.items() if name not in (*READING_OPTIONS, "title", "table")
    }
    return dict(sorted(fields.items(), key=lambda item: item[0] in Options.model_fields))


# The groups in which commands and the reference offer the options.
OPTION_GROUPS = {
    "model": _model_fields(Spec),
    "size model": _model_fields(ExtremesSpec),
    "table": TableOptions.model_fields,
    "tests": TableOptions.model_fields | OutcomeOptions.model_fields,
}
# The headings under which help and the reference list them.
OPTION_SECTIONS = {
    "The model": (
        *("curve", "distribution", "weak", "modes", "by", "effects", "covariates"),
        *("scatter", "mean_stress", "size_by", "terms"),
    ),
    "What a covariate does": ("worst_of", "slope_by", "scatter_by", "bends", "interactions", "as_given"),
    "Reading the table": tuple(OPTION_GROUPS["tests"]),
    "Roughness and defects": (
        *("roughness", "surfaces", "reference"),
        *("size", "sizes", "size_prior", "stressed_size", "variant"),
    ),
    "What you know before the tests": ("earlier", "earlier_by", "priors", "base_priors", "prior_width", "screening"),
    "Numerical settings": ("seed", "chains", "draws", "retries", "nodes"),
}

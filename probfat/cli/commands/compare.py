"""`probfat compare`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from probfat.cli.options import format_option
from probfat.cli.options.query import confidence_option, one_survival_option, unconverged_option
from probfat.cli.options.spec import Command, spec_flags, spec_options, tests_options
from probfat.cli.output import emit, tell, tell_notices
from probfat.cli.results import open_fit
from probfat.cli.spelling import flag_of
from probfat.errors import ConvergenceError, InputError
from probfat.notices import held_back

_NETCDF = b"\x89HDF"


def _is_fit(path: str) -> bool:
    if Path(path).suffix.lower() == ".nc":
        return True
    if not Path(path).is_file():
        return False
    with open(path, "rb") as file:
        return file.read(len(_NETCDF)) == _NETCDF


def _names(paths: Sequence[str]) -> list[str]:
    """Each file's stem, or its path as typed where stems collide."""
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise InputError("One file is given twice. Give each fit once.")
    stems = Counter(Path(path).stem for path in paths)
    names = [Path(path).stem if stems[Path(path).stem] == 1 else path for path in paths]
    return names if len(set(names)) == len(names) else list(paths)


def _repeat_warnings(fits: Mapping[str, Any]) -> None:
    """A warning of only some of the fits says which."""
    for message in dict.fromkeys(message for fit in fits.values() for message in fit.warnings):
        names = [name for name, fit in fits.items() if message in fit.warnings]
        tell_notices([message if len(names) == len(fits) else message.about(", ".join(names))])


def _open_fits(paths: Sequence[str]) -> dict[str, Any]:
    with held_back():
        fits = {name: open_fit(path) for name, path in zip(_names(paths), paths, strict=True)}
    _repeat_warnings({name: fit for name, fit in fits.items() if fit.converged})
    return fits


@click.command(cls=Command)
@click.argument("sources", metavar="FIT FIT...|TABLE|SPEC.toml", nargs=-1, required=True, type=click.Path())
@click.option(
    "--leave-out",
    type=click.Choice(["specimen", "build"]),
    default="specimen",
    show_default=True,
    help="Predict each specimen from the other specimens, or each build from the other builds.",
)
@click.option(
    "--max-refits",
    type=click.IntRange(min=0),
    default=20,
    show_default=True,
    help="How often each model may be refitted, for specimens whose quick score is unreliable (high Pareto k).",
)
@one_survival_option
@confidence_option
@unconverged_option
@format_option
@click.option("--spec", type=click.Path(), metavar="SPEC.toml", help="Take the options for TABLE from this file.")
@spec_flags("model", repeated=("curve", "distribution"))
@tests_options
def compare(
    sources: tuple[str, ...],
    leave_out: Any,
    max_refits: int,
    survival: float,
    confidence: float,
    allow_unconverged: bool,
    fmt: str,
    spec: str | None,
    **options: Any,
) -> None:
    """Rank models by how well they predict the tests, and show each one's allowable.

    Give saved fits of the same specimens. Or give one table or spec, to fit it with lognormal and with Weibull life,
    for each --curve. Each model is scored on tests left out of its fit. The score is elpd, and higher is better.

    \b
      probfat compare tests.csv --curve basquin --curve bilinear
    """
    from probfat.api.description import describe_model, describe_table
    from probfat.assessment import compare as comparison
    from probfat.prediction.results import levels

    given = spec_options(options)
    levels(survival, confidence, 10**9)
    if len(sources) > 1 or _is_fit(sources[0]):
        if len(sources) == 1:
            raise InputError("A comparison needs two fits, or a table to fit. Add another fit.")
        if given or spec:
            flag = flag_of(next(iter(given), "spec"))
            raise InputError(f"{flag} says how to fit a table, and these are already fitted. Leave it out.")
        result = comparison.compare(
            _open_fits(sources),
            leave_out=leave_out,
            survival=survival,
            confidence=confidence,
            max_refits=max_refits,
            allow_unconverged=allow_unconverged,
            progress=True,
        )
    else:
        curves, distributions = given.pop("curve", ()), given.pop("distribution", ())
        fits, failures = comparison.fit_candidates(sources[0], spec, curves, distributions, leave_out, **given)
        tell_notices(failures.values())
        for position, (name, fit) in enumerate(fits.items()):
            if position == 0:
                tell(describe_table(fit.model))
            tell(f"{name}: {describe_model(fit.model)}")
        tell_notices([note for fit in fits.values() for note in fit.notes])
        _repeat_warnings(fits)
        failed = [*failures, *(name for name, fit in fits.items() if not (fit.converged or allow_unconverged))]
        fits = {name: fit for name, fit in fits.items() if name not in failed}
        if not fits:
            raise ConvergenceError("No candidate converged, so there is nothing to compare. See the advice above.")
        result = comparison.rank(fits, failed, leave_out, survival, confidence, max_refits, True)
        tell_notices(result.notices)
    if fmt == "csv":
        tell(result.verdict)
    emit(fmt, result.to_dict("records"), document=result._rows(), text=repr(result))

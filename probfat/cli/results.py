"""Results of queries as people read them."""

from collections.abc import Sequence
from typing import Any

from probfat._text import Row, as_table, number, supported
from probfat.errors import InputError
from probfat.notices import warn

_FLAGS = ("extrapolated", "capped")


def open_fit(path: str) -> Any:
    """A saved fatigue fit. Its caveats are repeated, since whoever queries it may not have seen them."""
    from probfat.api.fit import Fit, read_fit

    fit = read_fit(path)
    if not isinstance(fit, Fit):
        raise InputError(f"{path} is a fit of sizes, with no lives. Ask it with probfat extremes {path}.")
    if fit.converged:
        warn(*fit.warnings)
    return fit


def percent(share: float) -> str:
    return f"{100 * share:.10g}"


def remarks(row: Row) -> list[str]:
    return [flag for flag in _FLAGS if row.get(flag)]


def _probability(value: float) -> str:
    """Enough digits to tell 0.9999 from 0.99999, and never a plain 1."""
    if value > 1 - 1e-7:
        return ">0.9999999"
    digits = next(digits for digits in range(3, 10) if 1 - value >= 10.0 ** (1 - digits) or digits == 9)
    return f"{value:.{digits}f}"


def _given(row: Row, until: str) -> dict[str, str]:
    """The numbers that come before one key, which were given and so are not rounded."""
    names = list(row)[: list(row).index(until)]
    return {name: f"{row[name]:,.10g}" for name in names if isinstance(row[name], float)}


def _mode_shares(row: Row) -> dict[str, str]:
    return {key: f"{value:.0%}" for key, value in row.items() if key.startswith("share_")}


def _populations(rows: Sequence[Row]) -> tuple[list[str], bool]:
    """A heading for the population where all rows share it; else each row must say its own."""
    populations = {row["population"] for row in rows}
    return ([f"For {rows[0]['population']}"], False) if len(populations) == 1 else ([], True)


def _marked(cells: Row, key: str, row: Row) -> dict[str, Any]:
    """The cells, with the row's remarks straight after the one that they are about."""
    items = list(cells.items())
    items.insert(list(cells).index(key) + 1, ("", ", ".join(remarks(row))))
    return dict(items)


def query_text(heading: str, rows: Sequence[Row], *, probabilities: bool = False) -> str:
    """A heading and a table, with no more digits than the Monte Carlo error supports."""
    lines, each = _populations(rows)
    shown = []
    for row in rows:
        hidden = (
            "population",
            "confidence",
            "lower",
            "predictive",  # larger than the allowable, and not to be signed
            *(key for key in row if key.startswith("failure_probability")),
            *_FLAGS,
            *(() if probabilities else ("upper",)),
        )
        cells = {key: value for key, value in row.items() if key not in hidden}
        cells |= _given(row, "confidence")
        if probabilities:
            cells |= {key: _probability(row[key]) for key in ("estimate", "allowable", "upper")}
        else:
            cells["estimate"] = number(row["estimate"], 3)
            cells["allowable"] = supported(row["allowable"], row["allowable_mcse"])
        cells |= _mode_shares(row)
        cells["allowable_mcse"] = number(row["allowable_mcse"], 1)
        cells = _marked(cells, "allowable", row)
        if each:
            cells["population"] = row["population"]
        shown.append(cells)
    return "\n".join([f"{heading}; allowable at {percent(rows[0]['confidence'])}% confidence", *lines, as_table(shown)])


def overview_text(rows: Sequence[Row], load: str) -> str:
    """One line per load, with a pair of columns for each survival level."""
    lines, each = _populations(rows)
    shown: dict[tuple[Any, ...], dict[str, Any]] = {}
    shares: dict[tuple[Any, ...], dict[str, str]] = {}
    flags: dict[tuple[Any, ...], list[str]] = {}
    for row in rows:
        inputs = list(row)[: list(row).index("survival")]
        key = tuple(row[name] for name in inputs)
        given = _given(row, "load" if "load" in row else "cycles")
        cells = shown.setdefault(key, {name: row[name] for name in inputs} | given)
        share = percent(row["survival"])
        cells[f"{share}% {'life' if 'load' in row else 'strength'}"] = number(row["estimate"], 3)
        cells[f"allowable {share}/{percent(row['confidence'])}"] = supported(row["allowable"], row["allowable_mcse"])
        shares[key] = _mode_shares(row)
        if (tested := row.get("allowable_tested")) is not None:
            cells[f"{share}/{percent(row['confidence'])} as tested"] = supported(tested, row["allowable_tested_mcse"])
        if (plain := row.get("allowable_without_earlier")) is not None:
            name = f"{share}/{percent(row['confidence'])} without earlier"
            cells[name] = supported(plain, row["allowable_without_earlier_mcse"])
        flags.setdefault(key, []).extend(remarks(row))
    table = [cells | shares[key] | {"": ", ".join(dict.fromkeys(flags[key]))} for key, cells in shown.items()]
    if each:
        lines = [f"For {rows[0]['population']} (first row; --format json gives each row's population)"]
    return "\n".join(
        [f"Life in cycles by {load}" if "load" in rows[0] else f"Strength as {load}", *lines, as_table(table)]
    )


def scatter_text(shares: Sequence[Row], acts_on: str) -> list[str]:
    """How the variance divides, in a line per group."""

    def split(row: Row) -> str:
        return ", ".join(f"{name} {share:.0%}" for name, share in row["shares"].items())

    if len(shares) == 1:
        return [f"Scatter: sd of {acts_on} {shares[0]['sd']:.2g}; of its variance, {split(shares[0])}"]
    if shares and all(len(row["shares"]) == 1 for row in shares):
        each = ", ".join(f"{row['group']} {row['sd']:.2g}" for row in shares)
        return [f"Scatter: all between specimens, as there is no build or location effect; sd of {acts_on}: {each}"]
    return [
        f"Scatter in {row['group']}: sd of {acts_on} {row['sd']:.2g}; of its variance, {split(row)}" for row in shares
    ]


def covariate_text(rows: Sequence[Row]) -> list[str]:
    """What each covariate is worth, and a blank line; nothing if there is none."""
    from probfat.prediction.covariates import readable

    heading = "Covariates: factors on the median in the middle of the tests, with 95% intervals"
    return [heading, as_table([readable(dict(row)) for row in rows]), ""] if rows else []

"""The tables of a report, as text ready for the page."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from probfat._text import Row, cell, number, supported
from probfat.api.base import At, BaseFit
from probfat.api.description import prior_sources
from probfat.api.extremes import ExtremesFit
from probfat.api.fit import Fit
from probfat.fitting.columns import columns_of
from probfat.notices import Notice
from probfat.prediction import overview
from probfat.prediction.covariates import covariate_factors, readable
from probfat.prediction.queries import ask
from probfat.prediction.series import curves, units
from probfat.report.plots.marks import allowable_name, percent, size_label, unit
from probfat.tables import Table

_NUMBER = re.compile(r"([-+]?[\d,.]+(e[-+]\d+)?%?|-?inf)?")
_FLAGS = ("extrapolated", "capped")
_ASSUMED = ("without", "walker_exponent")  # the page states these once, above its tables
_LEVELS = 4  # of survival in one table, which then fits on paper
_ROWS = 24  # of tested loads, shared among the curves


@dataclass(frozen=True)
class Listing:
    """`kinds` holds the style of each column: text that wraps, a word, a number, or the key figure to sign."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    kinds: list[str]
    population: str = ""
    notes: list[str] = field(default_factory=list)
    marks: list[dict[str, str]] = field(default_factory=list)  # for each row, the words beside a cell, by its header


@dataclass
class Allowables:
    """The numbers to sign, and apart from them the best estimates of the same."""

    tables: list[Listing] = field(default_factory=list)
    estimates: list[Listing] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    @property
    def marks(self) -> str:
        """All the words that stand beside an allowable."""
        return " ".join(mark for table in self.tables for row in table.marks for mark in row.values())


def _text(cells: Sequence[str]) -> str:
    return "word" if max(map(len, cells)) <= 20 else "text"


def listing(title: str, rows: Sequence[Row], *, key: Sequence[str] = (), **more: Any) -> Listing:
    """Rows as they are, less any column that is blank throughout."""
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [cell(row.get(name)) for row in rows] for name in names}
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    kinds = [
        "key" if name in key else "number" if all(map(_NUMBER.fullmatch, cells)) else _text(cells)
        for name, cells in columns.items()
    ]
    return Listing(title, list(map(cell, columns)), list(map(list, zip(*columns.values(), strict=True))), kinds, **more)


def _exact(value: Any) -> Any:
    """A number that was given, and so is not rounded."""
    return f"{value:,.10g}" if isinstance(value, float) and not np.isnan(value) else value


def headers(fit: BaseFit[Any]) -> dict[str, str]:
    """The inputs of a query whose column needs a unit."""
    named = {
        name: f"{name.replace('_', ' ')} ({unit(text)})" for name, text in units(fit.model).items() if name and text
    }
    return named | ({"load": fit.tests.load.label} if isinstance(fit, Fit) else {})


def _tables_of(title: str, rows: Sequence[Row], named: Mapping[str, str]) -> tuple[Listing, Listing]:
    """The allowables and the estimates of one population: a line for each load or life, and a column for each level."""
    names = list(rows[0])
    inputs = names[: names.index("survival")] + [name for name in ("roughness", "pass_rate") if name in names]
    inputs = [name for name in inputs if name not in _ASSUMED]
    lines, estimates, marks = [], [], []
    for values, levels in groupby(rows, lambda row: [row[name] for name in inputs]):
        given = {
            named.get(name, name): value if name == "pass_rate" else _exact(value)
            for name, value in zip(inputs, values, strict=True)
        }
        line, estimate, marked = dict(given), dict(given), {}
        for row in levels:
            header, share = allowable_name(row["survival"], row["confidence"]), percent(row["survival"])
            line[header] = supported(row["allowable"], row["allowable_mcse"])
            marked[header] = ", ".join(flag for flag in _FLAGS if row.get(flag))
            estimate[f"estimate {share}%"] = number(row["estimate"], 3)
        lines.append(line)
        estimates.append(estimate)
        marks.append(marked)
    population = rows[0]["population"]
    note = "An estimate is as likely too high as too low. The allowable is lower by what the tests leave in doubt."
    return (
        listing(title, lines, key=list(marks[0]), population=population, marks=marks),
        listing(f"Best estimates, not for design. {title}", estimates, population=population, notes=[note]),
    )


def _requests(fit: Fit, loads: list[float], lives: list[float], at: At) -> Iterator[tuple[str, str, At, list[float]]]:
    """Each table's question, title, population, and its loads or lives if they are not those tested."""
    model, strength = fit.model, f"Strength as {fit.tests.load.label}"
    if loads or (at and not lives and model.has_lives):
        yield "life", "Life in cycles, as requested", at, loads
    if lives:
        yield "strength", strength, at, lives
    if model.observed.untimed.any():
        yield "strength", f"{strength}, at the target life", None, []
    if model.has_lives:
        yield "life", "Life in cycles at tested loads", None, []


def allowables(
    fit: Fit, survival: list[float], confidence: float, loads: list[float], lives: list[float], at: At
) -> Allowables:
    """What the user asked for, then life at the tested loads for the default population."""
    model, made = fit.model, Allowables()
    for question, title, narrowed, given in _requests(fit, loads, lives, at):
        every = curves(model, narrowed)
        most = min(max(_ROWS // len(every), 3), 14)
        tables: dict[tuple[str, int], list[Row]] = {}  # by population, and by each set of levels
        for series in every:
            if question == "life":
                name, tested = "load", overview.tested_loads(model.observed.load[series.span], most)
            else:
                name = "cycles"
                tested = [float(model.observed.cycles[series.span & model.observed.untimed].max(initial=0))]
            if not (given or tested[0]):
                continue
            inputs = {name: given or tested, "survival": survival}
            result = ask(model, fit.values, question, inputs, confidence, series.at, False, fit.populations)
            made.notices += result.notices
            for row in result.rows():
                tables.setdefault((row["population"], survival.index(row["survival"]) // _LEVELS), []).append(row)
        for rows in tables.values():
            table, estimates = _tables_of(title, rows, headers(fit))
            made.tables.append(table)
            made.estimates.append(estimates)
    return made


def return_levels(fit: ExtremesFit, rows: Sequence[Row]) -> Iterator[Listing]:
    named, sizes = headers(fit), fit.model.sizes
    title = f"Largest {size_label(sizes)} in a part, by the probability that it stays below"
    for population in dict.fromkeys(row["population"] for row in rows):
        chosen = [row for row in rows if row["population"] == population]
        lines = [
            {named.get(name, name): _exact(row[name]) for name in list(row)[: list(row).index("probability") + 1]}
            | {name: number(row[name], 3) for name in ("lower", "estimate", "upper")}
            for row in chosen
        ]
        marks = [{"upper": "extrapolated" * bool(row["extrapolated"])} for row in chosen]
        yield listing(title, lines, key=["upper"], population=population, marks=marks)


def scatter(fit: Fit) -> Listing:
    model = fit.model
    rows = [
        ({model.groups.name: row["group"]} if len(model.groups) > 1 else {})
        | {f"sd of {model.acts_on}": number(row["sd"], 2)}
        | {name: f"{share:.0%}" for name, share in row["shares"].items()}
        for row in overview.scatter_shares(model, fit.values)
    ]
    return listing("Scatter at the reference load, and each source's share of its variance", rows)


def covariates(fit: Fit) -> Listing:
    note = "Factors on the median: life at the reference load, and strength at the reference life, with 95% intervals."
    return listing("Covariates", [readable(row) for row in covariate_factors(fit.model, fit.values)], notes=[note])


def classical(fit: BaseFit[Any], title: str, rows: Sequence[Row], note: str) -> Listing:
    """A table of cross-checks. An allowable reads as it does at the top of the page."""
    lines, named, notes = [], headers(fit), [note]
    for row in rows:
        line = {name: value for name, value in row.items() if name not in ("allowable_mcse", "extrapolated", "note")}
        if row.get("note"):  # too long for a cell
            notes += [row["note"]] if row["note"] not in notes else []
            line["remarks"] = f"note {notes.index(row['note'])}"
        line |= {name: _exact(row[name]) for name in ("load", "cycles") if name in row}
        if "allowable_mcse" in row:
            results = list(line)[list(line).index("load" if "load" in line else "cycles") + 1 :]
            rough = [name for name in results if isinstance(row.get(name), float)]
            line |= {name: number(row[name], 3) for name in rough}
            line["allowable"] = supported(row["allowable"], row["allowable_mcse"])
        lines.append({named.get(name, name.replace("_", " ")): value for name, value in line.items()})
    return listing(title, lines, notes=[note, *(f"Note {index}: {text}" for index, text in enumerate(notes[1:], 1))])


_DERIVED = {
    "slope_1": "k before the knee",
    "slope_2": "k after the knee",
    "knee_strength": "the load at the knee",
    "strength_coefficient": "Basquin's coefficient, in load = coefficient (2N)^exponent",
    "strength_exponent": "Basquin's exponent",
    "elastic_coefficient": "the elastic strain at one reversal",
    "ductility_coefficient": "the plastic strain at one reversal",
    "hardening_coefficient": "K' of the cyclic stress-strain curve",
    "hardening_exponent": "n' of the cyclic stress-strain curve",
    "modulus": "Young's modulus",
    "paris_coefficient": "C in Paris's law",
    "exponent": "the exponent of the load above the limit",
    "weibull_shape": "the Weibull shape of life, which is 1 / scatter",
}


def parameters(fit: BaseFit[Any]) -> Listing:
    priors, rows = fit.priors().to_dict("index"), []
    for name, summary in fit.summary().to_dict("index").items():
        row = {"parameter": name, "median": number(summary["median"], 3)}
        if summary["lower"] != summary["upper"]:
            row["95% interval"] = f"{number(summary['lower'], 3)} to {number(summary['upper'], 3)}"
        prior = priors.get(name)
        if prior is None:
            rows.append(row | {"prior": "derived", "meaning": _DERIVED.get(name.partition("[")[0], "")})
            continue
        ends = f" {number(prior['low'], 3)} to {number(prior['high'], 3)}" if prior["prior"] != "fixed" else ""
        origins = {"default": "", "learned": ", learned", "user": ", set by the user"}
        origin = origins.get(prior["origin"], f", from the {prior['origin']}")
        meaning = prior["meaning"] + (f" ({prior['unit']})" if prior["unit"] else "")
        rows.append(row | {"prior": f"{prior['prior']}{ends}{origin}", "meaning": meaning})
    order = ("parameter", "median", "95% interval", "prior", "meaning")
    rows = [{name: row.get(name, "") for name in order} for row in rows]
    notes = ["A prior is what was assumed before the tests: its shape, and the range that holds 95% of it."]
    notes += prior_sources(fit.model)
    for hypothesis in fit.model.hypotheses.each:
        if held := [name for name in hypothesis.quantities if name in fit.values or name in fit.derived]:
            notes.append(f"These apply only with {hypothesis.yes}, and are given for that case: {', '.join(held)}.")
    return listing("Parameters", rows, notes=notes)


def constants(fit: Fit) -> Listing:
    model = fit.model
    names = [name for name in model.constants if name.startswith("reference_")]
    rows = [
        ({model.groups.name: label} if len(model.groups) > 1 else {})
        | {name.replace("_", " "): number(model.constants[name][index], 6) for name in names}
        for index, label in enumerate(model.groups.levels)
    ]
    return listing("Reference values, taken from the table", rows)


def data(table: Table, *others: str) -> Listing:
    """Every row as it was understood, with any of the `others` columns that have no role."""
    columns = columns_of(table, *others)
    rows = [
        {"row": str(row)} | {name: _exact(values[index]) for name, values in columns.items()}
        for index, row in enumerate(table.rows)
    ]
    return listing(table.source, rows, notes=table.describe(others))


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def spec_text(fit: BaseFit[Any]) -> str:
    """The spec with every choice filled in, as a TOML file that fits the same model again."""
    options = fit.model.spec.model_dump(exclude_none=True)
    return "\n".join(
        f"{name} = {_toml(value)}"
        for name, value in options.items()
        if value not in ({}, ()) or name in ("effects", "scatter")
    )

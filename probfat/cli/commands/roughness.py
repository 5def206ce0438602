"""`probfat roughness`."""

from typing import TYPE_CHECKING, Any

import click

from probfat._files import PICTURES, Output
from probfat._text import as_table
from probfat.cli.options import bundle, format_option, overwrite_option
from probfat.cli.options.measure import LENGTH, label_options, prepared_surface, scan_options
from probfat.cli.output import emit, tell, tell_notices
from probfat.errors import InputError
from probfat.notices import Notice, measuring, notes_in

if TYPE_CHECKING:
    from probfat.measure import Roughness

_MOST_NOTES = 12
# A terminal has room for these; CSV and JSON hold every parameter.
_SHOWN = {"ra_um", "rv_um", "rv_sd_um", "rsk", "rku", "hybrid_um", "hybrid_sd_um", "valley_radius_um"}
_SHOWN |= {"kt_hybrid", "kf_hybrid", "length_um"}


_options = bundle(
    scan_options,
    click.option(
        "--material-length",
        type=LENGTH,
        help="The grain size, as in 15um. Adds the notch sensitivity q and the notch factor Kf.",
    ),
    click.option(
        "--valley-radius",
        type=LENGTH,
        help="Use this root radius, as in 20um, not the measured one. As built, take half the layer thickness.",
    ),
    click.option(
        "--per",
        type=click.Choice(["file", "line", "condition", "section", "length"]),
        help="What each row of the result describes. Use condition for `fit --surfaces` and section for `extremes`; "
        "length shows how the parameters change with the length measured.",
    ),
    click.option(
        "--section-length", type=LENGTH, help="Give the deepest valley in each section this long, as in 0.25mm."
    ),
    label_options,
    click.option(
        "--plot",
        metavar="FILE",
        help="Draw one file's deepest line, height histogram and dependence on length (png, svg or pdf).",
    ),
    overwrite_option,
    format_option,
)


def _document(result: "Roughness") -> dict[str, Any]:
    head = result.areal or result.mean
    return {"unit": "um", **head, "lines": len(result.lines), "line_mean": result.mean, "line_sd": result.sd}


def _file_row(result: "Roughness") -> dict[str, Any]:
    from probfat.measure.surface.parameters import pooled, with_unit

    areal = {with_unit(name).replace("hybrid", "areal_hybrid"): value for name, value in result.areal.items()}
    return pooled([result]) | areal


def _one_file_text(result: "Roughness") -> str:
    from probfat.measure.surface.parameters import with_unit

    many, sd, rows = len(result.lines) > 1, result.sd, []
    for name, mean in result.mean.items():
        row = {
            "parameter": with_unit(name),
            f"mean of {len(result.lines):,} lines" if many else "value": mean,
        }
        row |= {"sd": sd[name]} if many else {}
        twin = name if name.startswith("hybrid") else "s" + name[1:]
        rows.append(row | ({"areal": result.areal.get(twin)} if result.areal else {}))
    return as_table(rows)


def _condition_rows(results: list["Roughness"], labels: list[dict[str, str]]) -> list[dict[str, Any]]:
    from probfat.measure import pooled

    groups: dict[str, list[Roughness]] = {}
    for result, label in zip(results, labels, strict=True):
        groups.setdefault(label["condition"], []).append(result)
    rows = [{"condition": name, "files": len(group), **pooled(group)} for name, group in groups.items()]
    if single := [str(row["condition"]) for row in rows if row["lines"] == 1]:
        tell_notices([measuring.one_line(single)])
    return rows


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@_options
def roughness(files: tuple[str, ...], per: str | None, plot: str | None, fmt: str, **options: Any) -> None:
    """Measure roughness, valleys and notch factors from profiles or height maps.

    FILE is delimited text, a workbook, a .npy array or, with probfat[vendor] installed, an instrument's own file.
    Write lengths with their unit, as in 0.8mm. Results are in um. By default only the tilt is removed.
    """
    from probfat import measure
    from probfat.measure.labels import label_files

    section = options["section_length"]
    per = per or ("section" if section is not None else None)
    if (per == "section") != (section is not None):
        raise InputError("--per section and --section-length go together. Give both, or neither.")
    labels = label_files(files, options["label"], options["labels"])
    if per == "condition" and not all(label.get("condition") for label in labels):
        raise InputError("Give each file a condition: --label condition=NAME, condition={folder}, or --labels.")
    if plot is not None:
        from probfat.report.plots.surfaces import save_overview

        if len(files) > 1:
            raise InputError("--plot draws one file. Run it on each file in turn.")
        picture = Output(plot, "plot", options["overwrite"], suffixes=PICTURES, inputs=files)

    notices: list[Notice] = []
    results, rows = [], []
    for file, label in zip(files, labels, strict=True):
        surface = prepared_surface(file, options)
        notices += surface.notices
        if per in ("section", "length"):
            table = (
                measure.section_valleys(surface, section) if section is not None else measure.length_dependence(surface)
            )
            notices += table.attrs.get("notices", ())
            rows += [{"file": file, **label, **row} for row in table.to_dict("records")]
        else:
            lengths = {key: options[key] for key in ("material_length", "valley_radius")}
            results.append(measure.roughness(surface, sampling_length=options["cutoff"], **lengths))
            notices += results[-1].notices
        if plot is not None:
            save_overview(surface, picture)
            tell(f"Wrote {plot}.")
    _tell_briefly(notices)
    if results:
        _print_results(fmt, per, results, labels)
    else:
        emit(fmt, rows, text=_brief(rows) if per == "length" else None, data=fmt == "csv")


def _tell_briefly(notices: list[Notice]) -> None:
    """A folder of scans has notes for each file. The first are printed, and JSON keeps the rest as details."""
    notes = notes_in(notices)
    tell_notices(notes[:_MOST_NOTES])
    if rest := notes[_MOST_NOTES:]:
        tell_notices(Notice(note, note.kind, "detail", note.facts) for note in rest)
        tell(f"Note: {len(rest)} more notes like these are not shown.")


def _brief(rows: list[dict[str, Any]]) -> str:
    shown = [
        {key: value for key, value in row.items() if key in _SHOWN or isinstance(value, str | int)} for row in rows
    ]
    return as_table(shown)


def _print_results(fmt: str, per: str | None, results: list["Roughness"], labels: list[dict[str, str]]) -> None:
    from probfat.measure.surface.parameters import with_unit

    heads = [{"file": result.name, **label} for result, label in zip(results, labels, strict=True)]
    pairs, document = list(zip(heads, results, strict=True)), None
    if per == "condition":
        rows = _condition_rows(results, labels)
    elif per == "line":
        tables = [(head, result.lines.rename(columns=with_unit).reset_index()) for head, result in pairs]
        rows = [head | row for head, table in tables for row in table.to_dict("records")]
    else:
        rows = [head | _file_row(result) for head, result in pairs]
        document = [head | _document(result) for head, result in pairs]
    if per is None and document and len(results) == 1:
        emit(fmt, rows, document=document[0], text=_one_file_text(results[0]), data=fmt == "csv")
    else:
        emit(fmt, rows, document=document, text=_brief(rows), data=fmt == "csv")

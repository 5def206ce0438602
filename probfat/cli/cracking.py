"""Commands for crack initiation: `initiation` and `paris-initiation`."""

import math
from dataclasses import asdict
from typing import Any

import click

from probfat._text import as_table, number
from probfat.cli.options import format_option, table_options
from probfat.cli.output import emit


def _print(fmt: str, rows: list[dict[str, Any]]) -> None:
    """The specimens, and the power law through them once three have cracked."""
    from probfat.measure import initiation_law

    for row in rows:
        row["share_of_life"] = row["initiation"] / row["cycles"]
    cracked = [row for row in rows if math.isfinite(row["initiation"]) and row["initiation"] > 0]
    law, text = None, as_table(rows)
    if len(cracked) >= 3 and len({row["cycles"] for row in cracked}) > 1:
        law = initiation_law([row["initiation"] for row in cracked], [row["cycles"] for row in cracked])
        text += (
            f"\n\ninitiation = {number(law['coefficient'], 3)} * cycles ^ {law['exponent']:.3f}   "
            f"(exponent {law['exponent_lower']:.3f} to {law['exponent_upper']:.3f}, "
            f"R2 {law['r_squared']:.3f}, {law['specimens']} specimens)"
        )
    emit(fmt, rows, document={"specimens": rows, "power_law": law}, text=text)


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="RECORD...")
@table_options
@format_option
def initiation(files: tuple[str, ...], fmt: str, **options: Any) -> None:
    """Crack initiation from each test's peak load and displacement per cycle.

    The roles for --column are cycle, load and displacement.
    """
    from probfat.measure.records import record_initiation

    _print(fmt, [{"file": file, **asdict(record_initiation(file, **options))} for file in files])


@click.command("paris-initiation")
@click.argument("table")
@click.option("--coefficient", type=float, required=True, help="Paris C, in m/cycle for K in MPa sqrt(m).")
@click.option("--exponent", type=float, required=True, help="Paris m.")
@click.option("--geometry-factor", type=float, required=True, help="Y in dK = Y S sqrt(pi a).")
@table_options
@format_option
def paris_initiation(table: str, fmt: str, **options: Any) -> None:
    """Crack initiation as the life less the Paris growth between two crack lengths.

    The roles for --column are cycles, stress_range, initial_crack and final_crack.
    """
    from probfat.measure.records import crack_table_initiation

    _print(fmt, crack_table_initiation(table, **options).to_dict("records"))


COMMANDS = [initiation, paris_initiation]

"""`probfat paris-initiation`."""

from typing import Any

import click

from probfat.cli.commands._cracks import print_rows
from probfat.cli.options import format_option
from probfat.cli.options.measure import LENGTH
from probfat.cli.options.spec import Command, table_options
from probfat.cli.output import tell_notices
from probfat.notices import measuring


@click.command("paris-initiation", cls=Command)
@click.argument("table")
@click.option(
    "--coefficient", type=float, required=True, help="The Paris coefficient C, in m/cycle for K in MPa sqrt(m)."
)
@click.option("--exponent", type=float, required=True, help="The Paris exponent m.")
@click.option("--geometry-factor", type=float, help="A constant geometry factor Y in dK = Y S sqrt(pi a).")
@click.option("--diameter", type=LENGTH, help="Or a round specimen's diameter, as in 6mm. Y then grows with the crack.")
@table_options
@format_option
def paris_initiation(table: str, fmt: str, **options: Any) -> None:
    """Estimate the life to crack initiation by subtracting Paris-law crack growth.

    TABLE gives each specimen's life, its stress range and two crack lengths. The roles for --column are cycles,
    stress_range, initial_crack and final_crack.
    """
    from probfat.measure.cracks.records import crack_table_initiation

    specimens = crack_table_initiation(table, **options)
    all_started = bool((specimens["initiation"] > 0).all())
    if not all_started:
        tell_notices([measuring.no_power_law()])
    print_rows(fmt, specimens.to_dict("records"), with_law=all_started)

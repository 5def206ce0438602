"""`probfat defect-limit`."""

from typing import Any

import click

from probfat.cli.commands._queries import cycles_option, load_option, print_answer, query_options
from probfat.cli.options import fit_argument
from probfat.cli.options.query import survival_option


@click.command("defect-limit")
@fit_argument
@load_option()
@cycles_option
@survival_option(0.9)
@query_options
def defect_limit(**options: Any) -> None:
    """Give the largest defect or valley that parts can tolerate at a load and life.

    FIT must model defect sizes or valley depths, as --curve el-haddad does. Sizes are in the table's unit,
    and no allowable is larger than the largest tested.
    """
    print_answer("defect_limit", "Largest tolerable size in {units} by {load}", **options)

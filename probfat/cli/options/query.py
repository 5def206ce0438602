"""Options that say which allowable is meant."""

from typing import Any

import click

from probfat.cli.options import bundle, pairs_option, without_option

confidence_option = click.option(
    "--confidence", type=float, default=0.95, show_default=True, help="The confidence of the allowable, as a fraction."
)
at_option = pairs_option(
    "--at", "COLUMN=VALUE", "Answer for these parts only, as in condition=machined or location=3-2.", many=True
)
unconverged_option = click.option(
    "--allow-unconverged", is_flag=True, help="Use a fit that did not converge. Its results are unreliable."
)


one_survival_option = click.option(
    "--survival", type=float, default=0.9, show_default=True, help="The fraction of parts that must survive."
)


def survival_option(*default: float) -> Any:
    return click.option(
        "--survival",
        type=float,
        multiple=True,
        default=default,
        show_default=True,
        help="The fraction of parts that must survive. May repeat.",
    )


scan_options = bundle(
    click.option(
        "--scan",
        type=click.Path(),
        multiple=True,
        help="A scan of the build: a pore list, or a table of largest sizes or valley depths. May repeat, for both.",
    ),
    click.option(
        "--scan-volume",
        metavar="VOLUME",
        help="How much was scanned, where the file does not say: 280mm3, or 3specimens.",
    ),
    click.option(
        "--scan-factor",
        metavar="VALUE|LOW:HIGH",
        help="The size at the fracture over the scanned size.  [default: as fitted, or else 1:2]",
    ),
)
population_options = bundle(
    at_option,
    without_option,
    click.option(
        "--walker-exponent",
        metavar="VALUE|LOW:HIGH",
        help="For tests at one stress ratio: the exponent that you assume for others. 1 ignores mean stress, 0.5 is "
        "SWT.",
    ),
    scan_options,
    click.option(
        "--detection",
        metavar="A50:A90",
        help="Answer for parts that pass an inspection, which finds these sizes half and nine tenths of the time.",
    ),
)


def assumptions(options: dict[str, Any]) -> dict[str, Any]:
    """Take the keywords of `Fit.assuming` out of a command's options."""
    names = ("without", "walker_exponent", "scan", "scan_volume", "scan_factor", "detection")
    return {name: options.pop(name) for name in names if name in options}


def damage_sum_option(default: str, **more: Any) -> Any:
    help = f"The Miner sum at which a part fails, or its range.  [default: {default}]"
    return click.option("--damage-sum", metavar="VALUE|LOW:HIGH", help=help, **more)


def rule_option(**more: Any) -> Any:
    names = [form.format(slope) for form in ("{}", "miner-{}", "{}-from-peak") for slope in ("elementary", "haibach")]
    help = (
        "Below the knee, continue the S-N line with its slope k (elementary) or with 2k - 1 (haibach). If all cycles "
        "are below the knee, these start the line at the severest; miner-elementary and miner-haibach start it at the "
        "knee, as textbooks and pyLife do.  [default: elementary]"
    )
    return click.option("--rule", type=click.Choice(names), metavar="NAME", help=help, **more)


def single_values(at: dict[str, list[str]]) -> dict[str, Any]:
    """`--at` pairs, with a list only where a column was given more than once."""
    return {name: values if len(values) > 1 else values[0] for name, values in at.items()}

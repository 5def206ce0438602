"""Options that say which allowable is meant."""

from typing import Any

import click

from probfat.cli.options import pairs_option, without_option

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


def population_options(command: Any) -> Any:
    """`--at`, `--without` and `--walker-exponent`."""
    help = "For tests at one stress ratio: the exponent that you assume for others. 1 ignores mean stress, 0.5 is SWT."
    walker_option = click.option("--walker-exponent", metavar="VALUE|LOW:HIGH", help=help)
    return at_option(without_option(walker_option(command)))


def assumptions(options: dict[str, Any]) -> dict[str, Any]:
    """Take the keywords of `Fit.assuming` out of a command's options."""
    return {name: options.pop(name) for name in ("without", "walker_exponent") if name in options}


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

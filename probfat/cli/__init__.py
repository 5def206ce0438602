"""The command line: parsing and printing only.

Commands import the numerical stack inside their bodies, so that `--help` stays quick.
"""

import importlib
import os
import sys
import warnings
from collections import Counter
from typing import Any

import click

from probfat.cli.output import tell, tell_notices
from probfat.errors import ConvergenceError, InputError, ProbfatWarning

# Each command is a module of `commands` and the function in it. Help shows them in this order.
JOBS: dict[str, tuple[str, ...]] = {
    "From tests to an allowable": ("app", "fit", "inspect", "life", "strength", "survival", "report", "examples"),
    "From an allowable to a part": ("part", "spectrum", "rainflow", "design_curve", "export"),
    "Judge a fit, a build or a process": ("check", "compare", "accept", "equivalent"),
    "More from a saved fit": ("plot", "summary", "defect_limit"),
    "Before testing": ("screen", "plan", "simulate", "calibrate"),
    "Surfaces, defects and cracks": (
        *("roughness", "extremes", "pores"),
        *("ct_profiles", "ct_valleys", "initiation", "paris_initiation", "plastic_strain"),
    ),
}


def _refuse_repeats(ctx: click.Context, arguments: list[str]) -> None:
    """click keeps the last value of an option that takes one, and drops the others in silence."""
    given = ctx.command.make_parser(ctx).parse_args(list(arguments))[2]
    for option, count in Counter(given).items():
        if count == 1 or not isinstance(option, click.Option) or option.multiple:
            continue
        if not option.is_flag or option.secondary_opts:
            raise click.UsageError(f"{option.opts[-1]} is given {count} times, and takes one value. Keep one.", ctx)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    if isinstance(message, ProbfatWarning):
        tell_notices(message.args)
    else:  # a library's, which the user asked for with Python's -W
        tell(f"Warning: {message}")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for job, modules in JOBS.items():
            names = [module.replace("_", "-") for module in modules]
            with formatter.section(job):
                formatter.write_dl([(name.ljust(width), self.commands[name].get_short_help_str(90)) for name in names])

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, command, arguments = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            _refuse_repeats(click.Context(command, ctx, name), arguments)
        return name, command, arguments

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            if not sys.warnoptions:
                warnings.simplefilter("ignore")
            warnings.simplefilter("always", ProbfatWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except (InputError, ConvergenceError) as error:
                tell(f"Error: {error}")
                ctx.exit(3 if isinstance(error, ConvergenceError) else 2)
            except KeyboardInterrupt:  # click would exit with 1, which is a verdict
                tell("Interrupted.")
                ctx.exit(130)
            except BrokenPipeError:
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python fails to flush it at exit
                ctx.exit(141)
            except MemoryError:
                tell("Error: this needs more memory than the machine has. Give a smaller input, or ask for less.")
                ctx.exit(2)
            except OSError as error:
                tell(f"Error: {error}. Check the path, its permissions and the free space.")
                ctx.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="probfat")
def main() -> None:
    """From a table of fatigue tests to P-S-N curves and safe-life allowables.

    An allowable is a life that a stated share of future parts will exceed, with a stated confidence. Start with
    `probfat fit TABLE`, and get help on any command with `probfat COMMAND --help`.

    Exit codes: 0 done, 1 a build, process or part that does not pass, 2 bad input, 3 a fit that did not converge,
    70 a fault in probfat, 130 interrupted.
    """


for _name in (name for names in JOBS.values() for name in names):
    main.add_command(getattr(importlib.import_module(f"probfat.cli.commands.{_name}"), _name))

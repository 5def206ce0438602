"""`probfat app`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from probfat.cli.output import tell
from probfat.cli.spelling import as_flag, quoted
from probfat.errors import InputError
from probfat.settings import Setting


def command_line(command: str, files: Sequence[str], settings: Mapping[str, Any]) -> str:
    """The command that gives the same numbers as a page."""
    from probfat.cli import main  # which imports this module

    with click.Context(main.commands[command]):  # so that each flag is spelt as that command has it
        flags = [as_flag(Setting(name, value)) for name, value in settings.items()]
    return " ".join(["probfat", command, *map(quoted, files), *flags])


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=".")
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="By default, any that is free.")
@click.option("--no-browser", is_flag=True, help="Print the address, and do not open it.")
def app(folder: Path, port: int, no_browser: bool) -> None:
    """Work in a browser: read a sheet, fit it, judge witnesses and a part.

    Sheets and fits are kept in FOLDER, which is made if need be, and is by default the current one. Only this computer
    can reach the app, and only at the address that is printed first. Ctrl+C ends it.

    \b
      probfat app fatigue
    """
    try:
        from probfat.app.server import serve
    except ModuleNotFoundError as error:
        raise InputError(f'The app needs {error.name}. In probfat\'s folder, run: pip install ".[app]"') from None

    def announce(address: str) -> None:
        click.echo(address)
        tell(f"Your work is kept in {folder.resolve()}. Leave this window open, and end the app with Ctrl+C.")

    serve(folder, port, command_line, announce, open_browser=not no_browser)

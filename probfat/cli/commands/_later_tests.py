"""What the commands that set new tests against a fit have in common."""

from collections.abc import Mapping
from typing import Any

from probfat.cli.output import tell, tell_notices


def read_later_tests(table: str, fit: Any, reading: Mapping[str, Any]) -> Any:
    """Read a table as the fitted one was read, and say what it holds."""
    from probfat.tables.alike import read_alike

    tests = read_alike(table, fit.spec.column, reading)
    used = {tests.header(name) or name for name in fit.model.used_columns}
    tell("\n".join([tests.headline, *tests.describe(used)]))
    tell_notices(tests.notices)
    return tests

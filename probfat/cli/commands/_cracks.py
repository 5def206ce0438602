"""What the commands that find where a crack started have in common."""

import math
from typing import Any

from probfat._text import as_table, number
from probfat.cli.output import emit


def print_rows(fmt: str, rows: list[dict[str, Any]], with_law: bool = True) -> None:
    """Print the specimens, and the power law through them once three have cracked."""
    from probfat.measure import initiation_law

    for row in rows:
        row["share_of_life"] = row["initiation"] / row["cycles"]
    cracked = [row for row in rows if math.isfinite(row["initiation"]) and row["initiation"] > 0]
    law, text = None, as_table(rows)
    if with_law and len(cracked) >= 3 and len({row["cycles"] for row in cracked}) > 1:
        law = initiation_law([row["initiation"] for row in cracked], [row["cycles"] for row in cracked])
        text += (
            f"\n\ninitiation = {number(law['coefficient'], 3)} * cycles ^ {law['exponent']:.3f}   "
            f"(exponent {law['exponent_lower']:.3f} to {law['exponent_upper']:.3f}, "
            f"R2 {law['r_squared']:.3f}, {law['specimens']} specimens)"
        )
    emit(fmt, rows, document={"specimens": rows, "power_law": law}, text=text)

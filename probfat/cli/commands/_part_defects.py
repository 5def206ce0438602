"""What `probfat part` says of defects."""

from typing import Any

import click

from probfat._text import as_table, counted, number
from probfat.cli.options import bundle

_SHOWN = 10  # indications; JSON has them all

defect_options = bundle(
    click.option(
        "--defect-limits",
        type=click.Path(),
        help="Write each element's largest tolerable defect or valley, for the required life, to this CSV or VTU file.",
    ),
    click.option(
        "--indications",
        type=click.Path(),
        help="The pores found in one part, with x, y, z and size. Exit with 1 if one is not tolerable at its place.",
    ),
)


def _zone(zone: dict[str, Any]) -> dict[str, Any]:
    cells = {"zone": zone["zone"], "at the fracture": zone["tolerable_size"], "as scanned": zone["as_scanned"]}
    cells |= {key.removeprefix("tolerable_"): zone[key] for key in zone if key.startswith("tolerable_valley")}
    cells |= {"elements": zone["elements"], "share": f"{zone['share']:.1%}"}
    for axis in "xyz":
        if f"{axis}_from" in zone:
            cells[axis] = f"{number(zone[f'{axis}_from'], 3)} to {number(zone[f'{axis}_to'], 3)}"
    return cells | {"": "below detection" if zone.get("below_detection") else ""}


def with_defects(life_text: str, defects: Any) -> str:
    """The verdict on the indications comes first, since it overrules that on parts at large."""
    blocks = [life_text]
    if rows := defects.indications:
        verdict = (
            f"This part fails: {defects.failed:,} of its" if defects.failed else "No pore fails, among this part's"
        )
        heading = f"{verdict} {counted(len(rows), 'indication')}{' exceed the limit' * bool(defects.failed)}."
        worst = f"The worst, with sizes in {defects.unit}\n{as_table(rows[:_SHOWN])}"
        blocks = [f"{heading}\n{worst}", f"Of such parts at large:\n{life_text}"]
    if defects.zones:
        blocks.append(f"Largest tolerable size in {defects.unit}\n{as_table(list(map(_zone, defects.zones)))}")
    return "\n\n".join(blocks)

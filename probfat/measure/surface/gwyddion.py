"""The headers of Gwyddion's text exports. Their words are in the language of its menus.

No library reads them for us: gwyfile is for the binary format, and SurfaceTopography, which is only an extra,
loses the unit of a German header and takes half a second to import.
"""

import re

from probfat.errors import InputError
from probfat.measure.lengths import micrometres_per
from probfat.measure.number_block import Block

_COMMENT = re.compile(r"#\s*([^:：=]+?)\s*[:：=]\s*(.*?)[\s,;]*")
# Another program's header may have the same form, and give the size of one pixel.
_KEYS = {
    "width": "width|breite|largeur|larghezza|anchura|ancho|largura|šířka|ширина|幅|宽度|폭|너비",
    "height": "height|höhe|hauteur|altezza|altura|alto|výška|высота|高さ|高度|높이",
    "lateral": r".*(lat[eé]r|xy|seitlich|příčn|латерал|横|水平).*",
    "unit": r".*(unit|einheit|unidad|jednotk|единиц|単位|单位|단위).*",
}
_LENGTH = re.compile(r"(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?) ?(\S+)")


def _values(block: Block, *keys: str) -> list[str]:
    """The values of comments that follow one another with these keys; empty if there are none."""
    comments = [comment for line in block.header if (comment := _COMMENT.fullmatch(line.strip()))]
    for start in range(len(comments) - len(keys) + 1):
        run = comments[start : start + len(keys)]
        if all(re.fullmatch(_KEYS[key], comment[1].lower()) for key, comment in zip(keys, run, strict=True)):
            return [comment[2] for comment in run]
    return []


def _length(text: str) -> float | None:
    written = _LENGTH.fullmatch(text)
    if written and (factor := micrometres_per(written[2])):
        return float(written[1].replace(",", ".")) * factor
    return None


def matrix_scales(block: Block, name: str) -> tuple[tuple[float, float], float] | None:
    """The steps (um) of an exported matrix, and um per unit of its heights; None for any other file."""
    rows, columns = block.values.shape
    pairs = dict(re.findall(r"# *([xyz]-\w+) *= *(\S+)", "\n".join(block.header)))
    if pairs.keys() >= {"x-length", "y-length", "z-unit"}:  # the SPIP form, whose lengths are in nm
        width, height = (_length(pairs[f"{axis}-length"] + "nm") for axis in "xy")
        unit = pairs["z-unit"]
        if (pairs.get("x-pixels", str(columns)), pairs.get("y-pixels", str(rows))) != (str(columns), str(rows)):
            raise InputError(f"{name} has {rows} rows of {columns} points, which its header does not. Export it again.")
    elif values := _values(block, "width", "height", "unit"):
        width, height, unit = _length(values[0]), _length(values[1]), values[2]
    else:
        return None
    if not width or not height or _length(unit) or columns < 4:
        return None
    if block.header and block.dialect.cells(block.header[-1]) and not block.header[-1].lstrip().startswith("#"):
        raise InputError(f"{name}, line {len(block.header)} is not a row of numbers. Correct it, or export it again.")
    if (factor := micrometres_per(unit)) is None:
        raise InputError(
            f"The values of {name} are in {unit or 'no unit'}, so they are not heights. Export the heights."
        )
    return (width / columns, height / rows), factor


def point_factors(block: Block) -> tuple[float, float] | None:
    """Um per unit of the positions and of the heights of exported x, y and z; None for any other file."""
    values = _values(block, "lateral", "unit")
    if not values or block.values.shape[1] != 3:
        return None
    lateral, vertical = map(micrometres_per, values)
    return (lateral, vertical) if lateral and vertical else None

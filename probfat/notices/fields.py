"""What was done or assumed in reading a stress field."""

from collections.abc import Sequence

from probfat._text import number, quantity
from probfat.notices import kind
from probfat.settings import setting

_FORMS = {
    "components": "the components of the stress",
    "principals": "the largest and the smallest principal stress",
    "signed": "the dominant principal stress, with its sign",
    "max principal": "the largest principal stress",
}


def _quoted(names: Sequence[str], most: int = 12) -> str:
    shown = ", ".join(map(repr, names[:most]))
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


@kind("part size", "note")
def part_size(
    source: str, role: str, size: float, unit: str | None, extent: Sequence[float], length_unit: str | None
) -> str:
    text = f"The part in {source} has {'an' if role == 'area' else 'a'} {role} of {quantity(size, unit)}"
    if not extent:
        return f"{text}."
    sides = " by ".join(number(side, 3) for side in extent)
    return f"{text}, and its model spans {sides} {length_unit or ''}".rstrip() + "."


@kind("stress read", "detail")
def stress_read(source: str, form: str, headers: list[str]) -> str:
    return f"{source}: {_quoted(headers)} taken as {_FORMS[form]}."


@kind("plane stress", "note")
def plane_stress(source: str, missing: list[str]) -> str:
    return f"{source} has no {', '.join(missing)}, which are taken as zero."


@kind("mean stress read", "note")
def mean_stress_read(source: str, headers: list[str]) -> str:
    return f"{source}: {_quoted(headers)} taken as the mean stress of the cycle."


@kind("mean stress read", "note")
def ends_of_cycle(source: str) -> str:
    return f"{source} gives the max and the min of a cycle, which are turned into its amplitude and its mean."


@kind("tensor order", "note")
def order_assumed(source: str, order: list[str]) -> str:
    return (
        f"{source} does not name its stress components. They are read as {', '.join(order)}; the other usual orders "
        "give nearly the same stresses."
    )


@kind("field columns ignored", "detail")
def ignored(source: str, headers: list[str]) -> str:
    return f"Columns of {source} ignored: {_quoted(headers)}."


@kind("nodal stresses", "detail")
def nodal_stresses(source: str) -> str:
    return f"{source} has its stresses at nodes, so each node stands for its share of the cells or faces round it."


@kind("surface mesh", "note")
def surface_mesh(source: str) -> str:
    return f"{source} has no solid cells, so its sizes are areas, of one side each."


@kind("swept", "note")
def swept(source: str, axis: str, degrees: float) -> str:
    return f"{source} is a wedge of {number(degrees, 3)} degrees of an axisymmetric part, and is swept about {axis}."


@kind("symmetry", "note")
def symmetry(source: str, copies: int, counts_cuts: bool) -> str:
    text = f"The part is {copies} copies of {source}, each under the same loads."
    if counts_cuts:
        text += " The faces on its cuts count as surface, which errs on the safe side."
    return text


@kind("faces of a set", "warning")
def faces_of_set(source: str, name: str) -> str:
    return (
        f"{name!r} of {source} is a set of elements, so all their free faces are in its region. To take one surface "
        "alone, such as a bore without the flanks beside it, name a set of its nodes."
    )


@kind("parts joined", "note")
def parts_joined(source: str, parts: list[str]) -> str:
    return f"{source} holds the parts {_quoted(parts)}, which count as one, of the tested material."


@kind("stress below the surface", "warning")
def stress_below_surface(source: str) -> str:
    return (
        f"{source} has one stress for each cell, which its free faces take. At a notch or in bending the surface "
        "carries more, so the life may be too long. Save the stresses at the nodes."
    )


@kind("unit of stress", "warning")
def inches_without_stress_unit(source: str) -> str:
    return (
        f"{source} is in inches, and its stresses are taken to be in the unit of the tests. State theirs, as in "
        '`stress_unit="ksi"`.'
    )


@kind("repeated elements", "warning")
def repeated_elements(source: str, element: str) -> str:
    return (
        f"{source} lists element {element} more than once, and each row counts as material of its own. That is right "
        "for integration points with their own volumes. If they are load cases, number them in a column named step."
    )


@kind("unused regions", "warning")
def unused_regions(source: str, header: str, labels: list[str]) -> str:
    return (
        f"{header!r} of {source} divides the elements ({_quoted(labels, 4)}), but is not used. If these have curves of "
        f"their own, give {setting('column', {'condition': header})}."
    )

"""Notices on scans, inspections and tolerable sizes."""

from probfat._text import counted, number, quantity
from probfat.notices import kind


def _span(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(number(end, 2) for end in (low, high)))


# From a scanned size to that at the fracture


@kind("no projected area", "warning")
def no_projected_area(source: str, spheres: bool) -> str:
    taken = "that of a sphere, which understates flat pores" if spheres else "from the largest projection"
    return (
        f"{source}: each size is {taken}. If the list has the area normal to the load, head that column "
        "projected_area_mm2, or with its own unit."
    )


@kind("scan factor", "note")
def usual_scan_factor(low: float, high: float, header: str, pairs: int) -> str:
    return (
        f"Scans miss thin edges, so a size at the fracture is taken as {_span(low, high)} times the scanned one. State "
        f"your own range with `scan_factor`, or fit a table in which {pairs} or more specimens have a {header} too."
    )


@kind("scan factor", "note")
def given_scan_factor(low: float, high: float) -> str:
    return f"A size at the fracture is taken as {_span(low, high)} times the scanned one, as given."


@kind("scan factor", "note")
def fitted_scan_factor(low: float, high: float, pairs: int) -> str:
    return f"Sizes at the fracture are {_span(low, high)} times the scanned ones, by the {pairs} specimens with both."


# A scanned build


@kind("scanned sizes", "note")
def scanned_sizes(source: str, specimens: float, factor: float, low: float, high: float) -> str:
    return (
        f"{source} covers {number(specimens, 2)} times the material of a specimen. Its sizes are taken as "
        f"{number(factor, 2)} ({_span(low, high)}) times those of a typical build."
    )


@kind("cleaner than tested", "note")
def cleaner_than_tested(source: str) -> str:
    return (
        f"{source} is cleaner than any specimen tested, and gets credit only down to the smallest size tested. Check "
        "its unit, and that the scan could resolve such sizes."
    )


@kind("stray size", "note")
def stray_size(source: str, size: float, unit: str | None) -> str:
    return (
        f"The largest size in {source}, {quantity(size, unit)}, stands apart from the rest, and may be of another "
        "kind. The build is judged by it alone."
    )


@kind("scanned place", "note")
def scan_of_unknown_place(source: str) -> str:
    return (
        f"Sizes differ over the plate, and {source} is not of one named place, so the result keeps that scatter. For "
        "the place that was scanned, give the file a location column with one label."
    )


@kind("ignored option", "warning")
def idle_for_given_size(name: str, what: str) -> str:
    return f"`{name}` changes nothing where the {what} is given or is the result."


@kind("no build effect", "warning")
def scans_without_builds() -> str:
    return (
        "This fit has no scatter in size between builds, so good builds may be rejected more often than stated. "
        "Qualify with several builds."
    )


# Tolerable sizes


@kind("largest tested", "note")
def held_at_largest_tested(size: float, unit: str | None) -> str:
    return (
        f"A tolerable size is held at {quantity(size, unit)}, the largest in the tests, since they say nothing of "
        "larger ones. To allow more, test specimens that have larger ones."
    )


@kind("no tolerable size", "warning")
def none_tolerable(elements: int) -> str:
    return f"In {counted(elements, 'element')}, no size can be shown to last. Lower the stress there, or the life."


@kind("below detection", "warning")
def limit_below_detection(zones: list[int], size: float, unit: str | None) -> str:
    return (
        f"In zone {', '.join(map(str, zones))} the limit is below {quantity(size, unit)}, the least that the "
        "inspection reliably rejects, so passing it does not show that the limit is kept. Inspect more finely there, "
        "or lower the stress."
    )


# Indications


@kind("merged indications", "note")
def indications_merged(count: int) -> str:
    return f"{counted(count, 'indication')} lie closer to another than their width, and count as one with it."


@kind("depths unknown", "note")
def depths_unknown(source: str) -> str:
    return (
        f"Each pore of {source} is taken to lie just under the surface, which is the worst. For credit, give the "
        "depth of its centre in a column such as depth_mm, or give the field as a solid mesh."
    )


@kind("indications fail", "warning")
def indications_fail(source: str, count: int, worst_row: int) -> str:
    return (
        f"This part has {counted(count, 'indication')} above the limit, the worst in row {worst_row} of {source}. The "
        "life of parts at large does not hold for it: reject or repair it."
    )

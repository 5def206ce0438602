"""Notices on how the load cases of a field are added."""

from probfat.notices import kind


@kind("compression without direction", "note")
def compression_without_direction(source: str) -> str:
    return (
        f"{source} gives a constant or mean stress with no direction, so where it is compressive it earns no credit. "
        "To count it, give all stresses by their components, as in sxx and sxx residual."
    )

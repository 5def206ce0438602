"""Notices on a screening estimate."""

from probfat.notices import kind


@kind("one line", "warning")
def one_line(surface: str) -> str:
    return f"{surface} has one line, so the band leaves out the scatter between lines. Scan several, or a map."


@kind("rv for hybrid", "note")
def rv_stands_in(surface: str) -> str:
    return f"Rv of {surface} stands in for the hybrid parameter, as it may for heights that are not skewed."


@kind("method error", "note")
def method_error(measured_on: str) -> str:
    return f"The band includes the method's own error, measured on {measured_on}."


@kind("rougher than measured", "note")
def error_grows(largest_kf: float) -> str:
    return f"Those surfaces reach Kf {largest_kf:g}. Beyond that, the error is taken to grow with ln Kf."


@kind("no fatigue limit", "note")
def runs_straight_on() -> str:
    return "Where it is extrapolated the curve runs straight on, with no credit for a fatigue limit."

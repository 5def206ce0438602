"""Notices on what is handed to others: design curves, exports, plots and reports."""

from probfat._text import quantity
from probfat.notices import kind
from probfat.notices.queries import WHY_CAPPED


@kind("untested condition", "warning")
def untested_condition(name: str) -> str:
    return (
        f"No test was made under the condition asked for ({name}), so all its results are extrapolated and may be too "
        "long. Test under that condition before you sign them."
    )


@kind("capped", "warning")
def capped_curve(load: float, unit: str | None) -> str:
    return f"Below {quantity(load, unit)}, {WHY_CAPPED}"


@kind("capped", "warning")
def capped_rows() -> str:
    return f"Where a result is marked capped, {WHY_CAPPED}"


@kind("missing characters", "warning")
def characters_missing_from_pdf() -> str:
    return "The PDF's font lacks some characters of your labels, and shows boxes. The workbook keeps them."


@kind("export in amplitudes", "note")
def converted_to_amplitudes(tested: str, exported: str) -> str:
    return f"SD is a {exported}, as pyLife takes it. The tests give the {tested}."


@kind("export's stress ratio", "note")
def for_stress_ratio(ratios: list[float]) -> str:
    if not ratios:
        return (
            "The tests state no single stress ratio, and pyLife's damage sum ignores mean stress. Use the curve only "
            "for cycles whose mean stress is no worse than that of the tests."
        )
    listed = " or ".join(f"{ratio:.3g}" for ratio in ratios)
    return (
        f"The curve is for R = {listed}, and pyLife's damage sum ignores mean stress. Transform the collective to "
        "that ratio first."
    )


@kind("exported allowable", "note")
def exported_allowable(survival: float, confidence: float) -> str:
    return (
        f"This is the allowable at {100 * survival:.10g}% survival and {100 * confidence:.10g}% confidence, whatever "
        "failure probability pyLife is asked for: for another, export again with that `survival`. Keep k_2, which "
        "pyLife's miner_* methods would replace."
    )


@kind("export", "warning")
def exported_estimate() -> str:
    return "This is a best estimate, too long as often as not, and not for design. For that, leave out `estimate`."


@kind("estimate's shape", "note")
def estimate_has_no_knee() -> str:
    return "A Basquin line has no knee: k_2 equals k_1, and SD is merely the lowest load tested."


@kind("estimate's shape", "note")
def estimate_shape_in_doubt(group: str, has_knee: bool, probability: float) -> str:
    return (
        f"The estimate for {group} has {'a' if has_knee else 'no'} knee, which the tests make only {probability:.0%} "
        'likely. To choose, fit with `curve="basquin"` or `curve="bilinear"`.'
    )


@kind("export", "warning")
def estimate_tail_differs(distribution: str) -> str:
    return (
        f"pyLife's scatter is lognormal, and this fit's is {distribution}. The estimate matches its median and its "
        "90% survival, and is too hopeful at higher survival."
    )


@kind("export", "warning")
def estimate_scatter_varies(by: list[str]) -> str:
    return (
        f"pyLife's scatter is constant, and this fit's varies with {' and '.join(by)}. The estimate matches it at 90% "
        "survival in the middle of the tested loads only."
    )


@kind("export", "warning")
def estimate_too_strong(group: str, excess: float) -> str:
    return (
        f"Within the tested lives, the exported strength at 90% survival is up to {excess:.0%} above the fit's for "
        f"{group}."
    )

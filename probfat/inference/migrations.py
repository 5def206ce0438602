"""From the record of a fit that an earlier probfat saved to that of today's format."""

from typing import Any

from probfat.model.curves import find_curve
from probfat.model.terms.notch import EVEN_DEPARTURE


def _from_format_1(document: dict[str, Any]) -> None:
    """Add what format 1 left unsaid.

    Its warnings had no kinds, its priors in ln strength were scaled as for a slope of 10, and a surface's departure
    from Kf did not grow with Kf.
    """
    document["warning_kinds"] = ["other"] * len(document["warnings"])
    if document["kind"] == "fatigue":
        constants, groups = document["constants"], len(document["constants"]["reference_load"])
        if find_curve(document["spec"]["curve"]).form == "strength":
            constants["reference_slope"] = [10.0] * groups
        if document["spec"]["roughness"]:
            constants[EVEN_DEPARTURE] = [1.0] * groups


def _from_format_2(document: dict[str, Any]) -> None:
    """Its models had none of what later options add."""
    if document["kind"] == "fatigue":
        document["spec"] |= {"weak": "no", "mean_stress": "walker", "size_by": "none"}
    document["variates"] = []


def _from_format_3(document: dict[str, Any]) -> None:
    """It kept notes and warnings apart, and without their facts. Its priors were the wide ones."""
    notes = [{"text": text, "kind": "other", "level": "note"} for text in document.pop("notes")]
    kinds = zip(document.pop("warnings"), document.pop("warning_kinds"), strict=True)
    document["notices"] = notes + [{"text": text, "kind": kind, "level": "warning"} for text, kind in kinds]
    if document["kind"] == "fatigue":
        document["spec"]["base_priors"] = "wide"
    if earlier := document.get("earlier"):
        notes = [{"text": text, "kind": "other", "level": "note"} for text in earlier.pop("notes")]
        warnings = [{"text": text, "kind": kind, "level": "warning"} for kind, text in earlier.pop("warnings")]
        earlier["notices"] = notes + warnings


_MIGRATIONS = (_from_format_1, _from_format_2, _from_format_3)
FORMAT = len(_MIGRATIONS) + 1


def migrate(document: dict[str, Any], saved_format: int) -> None:
    """Bring a record up to date, in place."""
    for migration in _MIGRATIONS[saved_format - 1 :]:
        migration(document)

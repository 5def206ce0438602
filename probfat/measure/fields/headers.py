"""What the name of a column or an array says of a stress."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from probfat.measure.fields.tensors import axes_of
from probfat.tables import units
from probfat.tables.raw import understand

_FILLER = {"stress", "tau", "shear", "normal", "component", "cauchy", "tensor", "element", "elemental", "nodal", "cell"}
_FILLER |= {"avg", "average", "averaged", "centroid", "signed", "value", "solid"}  # COMSOL writes solid.sx
_PRINCIPAL = {"principal", "prin", "princ", "principle", "principals"}
_RANKS = {"max": "s1", "major": "s1", "first": "s1", "mid": "s2", "middle": "s2", "second": "s2"}
_RANKS |= {"intermediate": "s2", "min": "s3", "third": "s3"}
_CONSTANT = {"mean", "residual", "preload", "prestress", "static", "steady", "initial", "constant"}
_EQUIVALENT = re.compile(
    r"mises|tresca|vergleich|(?<![a-z])(s?eqv?|s?vms?|sint|hmh|equiv(alent)?|effective|intensity)(?![a-z])"
    r"|(?<![a-z])(s|sig|sigma|σ)[ _]?(v|e|eff|eqv?|vm)(?![a-z])",
    re.IGNORECASE,
)
# Quantities in the unit of stress that follow from the tensor or belong to the material, and so add no load.
_DERIVED = {"pressure", "press", "hydrostatic", "triaxiality", "invariant", "inv3", "octahedral"}
_DERIVED |= {"deviatoric", "plane", "magnitude", "error", "yield", "strength", "modulus", "ultimate", "allowable"}
_LONG_FORMS = re.compile("(min|max)(?:or|imal)", re.IGNORECASE)  # which `understand` would cut in two
_INDICES = re.compile(r"(?:s|t|si|sig|sigma|tau|stress)?([xyz]{1,2}|[123]{2})")
_NTH_PRINCIPAL = re.compile(r"(?:s|p|sp|ps|sig|principal)?([123])(?:st|nd|rd)?")
_NUMBERED = re.compile(r"(.*?[^\W\d_]\)?\]?)[ :_.]*[\[(]?(\d)[\])]?((?:[ _]*[(\[].*|[ _][^\W\d_]+)?)")
_PAIR_FROM_ZERO = re.compile(r"(?<!\d)[012]{2}(?!\d)")


class StressHeader(NamedTuple):
    """The stress that a column holds.

    `role` is a component such as "sxy", "s1" to "s3", "stress" for a plain one, "equivalent", "shear", "derived" or
    "unknown". `qualifier` is "amplitude", "range", "max", "min", "mean" or None.
    """

    role: str
    qualifier: str | None = None


def _role(words: set[str], says_stress: bool, is_principal: bool) -> str | None:
    """Of a header whose filler and qualifier have been taken out."""
    if not words:
        return "stress" if says_stress else None
    if len(words) > 1:
        return None
    (word,) = words
    if is_principal and word in _RANKS:
        return _RANKS[word]
    if (indices := _INDICES.fullmatch(word)) and (says_stress or word != indices[1] or len(word) == 2):
        return f"s{axes_of(indices[1])}"
    if (rank := _NTH_PRINCIPAL.fullmatch(word)) and (says_stress or word != rank[1]):
        return f"s{rank[1]}"
    return None


def parse_stress_header(header: str) -> StressHeader | None:
    """None if the column holds no stress."""
    meaning = understand(_LONG_FORMS.sub(r"\1", header))
    is_strain = any("strain" in word for word in meaning.words)
    if is_strain or (meaning.unit and units.dimension(meaning.unit) != "stress"):
        return None
    constant = "mean" if meaning.words & _CONSTANT else None
    if _EQUIVALENT.search(header):
        return StressHeader("equivalent", constant)
    is_principal = bool(meaning.words & _PRINCIPAL)
    says_stress = bool(meaning.unit or is_principal or meaning.words & {"stress", "tau", "prestress"})
    words = set(meaning.words - _FILLER - _PRINCIPAL)
    if is_principal and words & {"abs", "absolute", "worst"}:  # the one of largest magnitude, with its sign
        words -= {"abs", "absolute", "worst", "max"}

    qualifier = constant
    if constant:
        words -= _CONSTANT
    elif kinds := sorted(words & ({"amplitude", "range"} if is_principal else {"amplitude", "range", "max", "min"})):
        qualifier = kinds[0]
        words -= {qualifier}

    role = _role(words, says_stress, is_principal)
    if role in (None, "stress") and says_stress:
        if meaning.words & _DERIVED:
            return StressHeader("derived")
        if meaning.words & {"shear", "tau"}:
            return StressHeader("shear", constant)
    if role == "stress" and not (qualifier or is_principal or "stress" in meaning.words):
        role = None  # a unit alone
    if role is None:
        may_be_stress = says_stress or header.strip().lower() in ("mean", "residual", "preload")
        return StressHeader("unknown") if may_be_stress else None
    return StressHeader(role, qualifier)


def names_whole_mean(header: str) -> bool:
    """Whether a header calls its stress the mean of the cycle, and not a residual stress or a preload."""
    return understand(header).words & _CONSTANT == {"mean"}


def numbered_stresses(headers: Sequence[str]) -> dict[str, list[str]]:
    """The runs of headers such as "S:0" to "S:5", by their name without the number.

    A run from 1 to 3 is left out: those are principal stresses.
    """
    runs: dict[str, dict[int, str]] = defaultdict(dict)
    for header in headers:
        if match := _NUMBERED.fullmatch(header):
            runs[match[1] + match[3]][int(match[2])] = header
    return {
        stem: [run[number] for number in sorted(run)]
        for stem, run in runs.items()
        if (0 in run or len(run) > 3) and len(run) > 1 and parse_stress_header(stem)
    }


def counted_from_one(headers: Sequence[str]) -> dict[str, str]:
    """Each header as it would be with axes counted from 1, where "stress_00" shows that they count from 0."""

    def shifted(header: str) -> str:
        return _PAIR_FROM_ZERO.sub(lambda pair: pair[0].translate(str.maketrans("012", "123")), header)

    with_zero = [header for header in headers if any("0" in pair for pair in _PAIR_FROM_ZERO.findall(header))]
    meanings = filter(None, (parse_stress_header(shifted(header)) for header in with_zero))
    if any(meaning.role == "sxx" for meaning in meanings):
        return {header: shifted(header) for header in headers}
    return {header: header for header in headers}

"""What a column's header says: which quantity, in which unit, counted in what.

A header is cut into words, and is recognised only if every word is accounted for. So "Yield stress",
"Cycles to initiation" and "rv_sd_um" are never taken for the load, the life or Rv.
"""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from probfat.tables.languages import MULTIPLES, by_word, header_words
from probfat.tables.units import PLAIN, canonical, dimension

BUILD, LOCATION = EFFECT_ROLES = "build", "location"  # where a specimen was made, which a future part does not repeat
GROUP_ROLES = ("condition", *EFFECT_ROLES)
TEXT_ROLES = ("specimen", *GROUP_ROLES, "defect_site")
# The dimension of each optional role that holds numbers.
NUMBER_ROLES = {"stress_ratio": "ratio", "mean_stress": "stress", "stress_min": "stress"}
NUMBER_ROLES |= dict.fromkeys(["x", "y", "defect_size", "valley_depth", "valley_radius", "valley_spacing"], "length")
NUMBER_ROLES |= dict.fromkeys(["ra", "rv", "rt", "rz", "hybrid", "length"], "length")
NUMBER_ROLES |= {"area": "area", "volume": "volume"}
SIGNED_ROLES = ("x", "y", "stress_ratio", "mean_stress", "stress_min", "hybrid")
OUTCOMES = ("runout", "failed", "status", "censor", "comment")


@dataclass(frozen=True)
class Meaning:
    """A header, understood."""

    name: str | None = None  # a role, one of OUTCOMES, or "load" for every stress, strain and force
    unit: str | None = None
    scale: float = 1.0  # turns the cells into the unit, or into cycles
    quantity: str | None = None  # of a load: stress, strain or load
    kind: str | None = None  # of a load: amplitude, range, max, min or mean
    plastic: bool = False
    weak: bool = False  # gives way to a column that names the role outright
    words: frozenset[str] = frozenset()
    logarithm: str | None = None  # of a life: log10, ln, or log if the base is not stated

    @property
    def multiple(self) -> float:
        """What a life is counted in, be it of cycles or of reversals."""
        return self.scale * (2 if self.name == "cycles" and "reversals" in self.words else 1)


_SYNONYMS = by_word(
    {
        "stress": "s sigma sig stresses",
        "strain": "eps epsilon strains",
        "load": "force loads",
        "amplitude": "a amp ampl alt alternating amplitudes",
        "range": "delta ranges",
        "max": "maximum maxi peak upper",
        "min": "minimum mini lower",
        "mean": "m",
        "plastic": "p pl",
        "cycles": "cycle cyc cycs revolutions revs",
        "reversals": "reversal",
        "life": "lives lifetime endurance",
        "n failure": "nf",
        "failure": "fail fails failed failures fracture fractured broken broke rupture ruptured",
        "runout": "runouts ro survived unbroken suspended suspension dnf",
        "censor": "censored censoring cens event",
        "status": "result results outcome state",
        "comment": "comments remark remarks note notes observation observations",
        "specimen specimens": "specimens",
        "specimen": "spec sample coupon",
        "location": "loc position pos",
        "defect": "defects pore flaw inclusion",
        "number": "no nr num",
        "stress amplitude": "sa samp salt",
        "stress max": "smax",
        "stress min": "smin",
        "stress mean": "sm smean",
        "stress range": "sr ds",
        "strain amplitude": "ea eat",
        "strain max": "emax",
        "strain min": "emin",
        "plastic amplitude": "ap",
        "amplitude total": "at ta",
        "load amplitude": "fa",
        "load max": "fmax pmax",
        "load min": "fmin pmin",
    }
)
_SIGNS = str.maketrans(
    {"σ": " stress ", "ε": " strain ", "ɛ": " strain ", "δ": " range ", "∆": " range ", "√": " sqrt "}
    | {"ρ": " rho ", "#": " number ", "ø": " diameter ", "⌀": " diameter "}
)
_PHRASES = {
    r"\b2 ?[*x×]? ?n ?f?\b|\bhalf cycles\b": " reversals ",
    r"\bn f\b": " nf ",
    r"\btest ?piece\b": " specimen ",
    r"\brun ?outs?\b|\bdid not fail\b|\b(not?|non|un) ?(failed|failure|broken)\b": " runout ",
    r"(amplitude )?\b(peak (to )?(peak|valley)|pk? ?pk?)\b( amplitude)?|\bdouble amplitude\b": " range ",
    r"\bstrain pa\b": " strain plastic amplitude ",
    r"\bsqrt ?area\b|\b(square )?root (of )?area\b": " sqrtarea ",
    r"\br ([avtz]|sm)\b": r" r\1 ",
    r"\b(sigma|epsilon|eps|delta|stress|strain|max|min|mean)(?=[a-z])(?!(es|s|imum|ilon)\b)": r"\1 ",
}
_MULTIPLES = {
    r"\bthousands?\b|\b(?:kilo|k)(?= ?cyc)|(?<=cycles) \(?k\b": 1e3,
    r"(?<![\d,. ]) ?['’(]+000'?s?\b|(?:[x×*] ?|\b)1[,. ]?000s?\b(?![,. ]?0)": 1e3,
    r"\bmillions?\b|\bmio\b|\bmega(?= ?cyc)|\bm(?= ?cyc)|(?<=cycles) [(\[]?m\b": 1e6,
    r"(?:[x×*] ?|\b)1[,. ]?000[,. ]?000\b": 1e6,
} | MULTIPLES
_LEGEND = re.compile(r"\b([01]) ?[=:] ?([a-z][a-z -]*)", re.IGNORECASE)
_LOGARITHM = re.compile(r"(?<![^\W_])(?:log[ _]?(?:10|₁₀)|(?:log|lg|ln)(?=2?nf?\b|[\W_]|$))|[对対]数", re.IGNORECASE)
_MIN_OVER_MAX = re.compile(r"(min|σ_?u\b)[^/:]*[/:÷][^/:]*(max|σ_?o\b)", re.IGNORECASE)
_POWER = re.compile(r"(?:[x×*] ?|\b)(?:10 ?(?:\^|\*\*|e) ?|1e\+?0?|10(?=[3-9]\b))(-?\d)\b")

# role: (word sets of which one must be present, further words allowed)
_RULES = {
    "cycles": (
        "cycles | reversals | life | n | count | counts | durata | cycles failure or runout",
        "cycles reversals life n count number quantity to until failure fatigue total test tested measured "
        "experimental exp observed applied i per block full",
    ),
    "runout": ("runout", "is flag indicator y n yes number true false"),
    "failed": ("failure", "is has flag indicator y n yes number true false specimen specimens"),
    "status": ("status | runout failure", "test specimen failure runout or final f"),
    "censor": ("censor", "is right indicator flag status code type"),
    "comment": ("comment", "test"),
    "specimen": ("specimen", "id number name label code test designation specimens"),
    "condition": ("condition | treatment | surface finish", "surface heat id name specimen material test"),
    "build": ("build", "id number name job"),
    "location": ("location build | location plate | location", "id build plate on specimen number"),
    "x": ("x", "location coordinate coord plate"),
    "y": ("y", "location coordinate coord plate"),
    "stress_ratio": ("r | ratio stress | ratio load | ratio strain", "r ratio stress load strain value nominal"),
    "defect_size": ("defect size | sqrtarea", "defect size killer critical initiating"),
    "defect_site": ("defect site | defect location | initiation site", "crack killer"),
    "valley_depth": ("valley depth", "max deepest"),
    "valley_radius": ("valley radius | notch radius | rho", "root rho"),
    "valley_spacing": ("valley spacing | rsm", "mean rsm"),
    **{name: (name, "surface roughness") for name in ("ra", "rv", "rt", "rz")},
    "hybrid": ("hybrid", "roughness parameter optical xct ct"),
    **{name: (name, "gauge gage stressed examined") for name in ("volume", "area", "length")},
}
_NEEDS = {role: [set(one.split()) for one in needs.split("|")] for role, (needs, _) in _RULES.items()}
_ALLOWS = {role: set(more.split()) for role, (_, more) in _RULES.items()}
_QUANTITIES = ("stress", "strain", "load")
_KINDS = ("amplitude", "range", "max", "min", "mean")
_LOAD_WORDS = {*_QUANTITIES, *_KINDS, "plastic", "total", "nominal", "nom", "applied", "level", "test"}
_LOAD_WORDS |= {"axial", "bending", "cyclic", "engineering", "net", "response"}
_RATIO_WORDS = {*_QUANTITIES, "min", "max", "r", "ratio", "value", "f", "p", "k", "u", "o"}


def fold(text: str) -> str:
    """Text without its case, spacing and underscores, for matching what a user typed."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", text).casefold())


@lru_cache(maxsize=4096)
def understand(header: str) -> Meaning:
    """What a header says. `name` is None unless all of it was understood."""
    if len(header) > 120:
        return Meaning()
    # A repeated header keeps its meaning, so that the first is not taken for the only one.
    header = re.sub(r"( #\d+|(?<=\D)\.\d)$|^# ?(?=.*[(\[_])", "", header)
    if (legend := _LEGEND.findall(header)) and (outcome := _by_legend(legend, header)):
        return Meaning(outcome)
    words, unit, scale = _split(re.sub(r"\b(0 ?/ ?1|1 ?/ ?0)\b", "", header))
    said = Meaning(unit=unit, scale=scale, words=frozenset(words))
    if logarithm := _LOGARITHM.search(header):
        rest = understand(_LOGARITHM.sub(" ", header).replace("(", " ").replace(")", " ").strip("_ "))
        base = {"log": "log", "ln": "ln"}.get(logarithm[0].lower(), "log10")
        if rest.name == "cycles":
            return replace(rest, words=rest.words | {base}, logarithm=base)
        return replace(said, logarithm=base)
    if re.fullmatch(r"A[-_ ]?ratio", header, re.IGNORECASE):
        return replace(said, name="stress_ratio", words=frozenset({"amplitude", "ratio"}), weak=True)
    if _MIN_OVER_MAX.search(header) and unit in (None, PLAIN) and words <= _RATIO_WORDS:
        return replace(said, name="stress_ratio", unit=None, weak=True)
    if words and words <= {"id", "number", "test", "name"} and unit in (None, PLAIN):
        return replace(said, name="specimen", unit=None, weak=True)
    for role, needs in _NEEDS.items():
        if any(need <= words <= need | _ALLOWS[role] for need in needs):
            meaning = as_role(said, role)
            if meaning.unit == unit or unit == PLAIN or (role, unit) == ("cycles", "N"):
                return replace(
                    meaning, weak=role == "cycles" and words <= {"n", "count", "counts", "quantity", "durata"}
                )
    load = as_role(said, "load")
    if load.quantity == "strain" or (load.quantity == "load" and load.unit):
        words -= {"t"} if load.quantity == "strain" else {"f"}  # total strain; F for a force
    named = words.intersection(_QUANTITIES) or (load.unit and (load.kind or "f" in said.words))
    fits = load.unit == unit or unit == PLAIN
    single = len(words.intersection(_KINDS)) <= 1 and not {"stress", "strain"} <= words
    return load if words <= _LOAD_WORDS and named and fits and single else said


def _by_legend(legend: list[tuple[str, str]], header: str) -> str | None:
    """What 1 means in a header that explains its codes, as "Status (1 = failed, 0 = run-out)" does."""
    asked = understand(_LEGEND.sub("", header)).name
    opposite: dict[str | None, str] = {"runout": "failed", "failed": "runout"}
    ones = set()
    for code, word in legend:
        answers = {"yes": asked, "no": opposite.get(asked), "censored": "runout"}
        said = answers.get(word.strip().lower(), understand(word).name)
        ones.add(said if code == "1" else opposite.get(said))
    return ones.pop() if len(ones) == 1 and ones <= opposite.keys() else None


def as_role(said: Meaning, role: str) -> Meaning:
    """A header taken in a given role, keeping whatever it says of kind, unit and scale."""
    words, measures = said.words, dimension(said.unit) if said.unit else None
    # "N × 10⁻³" and "N (10³)" both mean thousands; "strain × 1000" and "strain (10⁻³)" both mean thousandths.
    large = max(said.scale, round(1 / said.scale))
    if role == "cycles":
        scale = said.scale if said.name == "cycles" else large / 2 if "reversals" in words else large
        return replace(said, name=role, unit=None, scale=scale)
    if role != "load":
        return replace(said, name=role, unit=said.unit if measures == NUMBER_ROLES.get(role) else None)
    quantity = next((word for word in _QUANTITIES if word in words), "load")
    if quantity == "load" and measures == "stress":
        quantity = "stress"
    fitting = {"stress": ["stress"], "strain": ["ratio"], "load": ["force", "ratio"]}[quantity]
    return replace(
        said,
        name=role,
        quantity=quantity,
        scale=1 / large if quantity == "strain" else large,
        kind=next((word for word in _KINDS if word in words), None),
        unit=said.unit if measures in fitting else None,
        plastic="plastic" in words,
        weak="response" in words,
    )


def is_unit(text: str) -> bool:
    """Whether a cell could stand in a row of units."""
    words, unit, scale = _split(f"({text.strip('()[] ')})")
    return bool(unit or scale != 1 or words) and words <= {"cycles", "reversals", "n", "hz", "c", "k", "h", "kg"}


def _split(header: str) -> tuple[set[str], str | None, float]:
    """A header's words, its unit, and the multiple that it counts in."""
    text = re.sub(r"(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", header)
    text = re.sub(r"\b[Nn]\.? ?[°º]", "number ", text)
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("_", " ")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower().strip().rstrip("*†‡?: ")
    text, scale = re.sub(r"^micro ?strain\b", "strain (microstrain)", text), 1.0
    if power := _POWER.search(text):
        scale, text = 10.0 ** int(power[1]), text.replace(power[0], " ")
    for pattern, size in _MULTIPLES.items():
        text, count = re.subn(pattern, " ", text)
        scale *= size if count else 1
    text, unit = _take_unit(text)
    text = text.translate(_SIGNS)
    text, halved = re.subn(r"/ ?2\b", " ", text)
    text = header_words(" ".join(re.findall(r"[^\W_]+|%", text)), unit is not None)
    for pattern, words in _PHRASES.items():
        text = re.sub(pattern, words, text)
    english = {part for word in text.split() for part in _SYNONYMS.get(word, word).split()} - {"of", "in", "en", "the"}
    if halved:
        english = english - {"range"} | {"amplitude"} if "range" in english else english | {"half"}
    return english, unit, scale


def _take_unit(text: str) -> tuple[str, str | None]:
    for bracket in reversed(list(re.finditer(r"[(\[{]\s*(?:in )?([^()\[\]{}]*)[)\]}]", text))):
        if unit := canonical(bracket[1]):
            rest = text[: bracket.start()] + " " + text[bracket.end() :]
            # A row of units may repeat the header's own unit, or hold a dash.
            bare, inner = _take_unit(rest)
            return (bare, inner) if inner and unit in (inner, PLAIN) else (rest, unit)
    text = text.strip()
    for gap in re.finditer(r"[ ,/.]+|(?=%)", text):
        start, end = text[: gap.start()], text[gap.end() :]
        # In "σ_m", "eps_pa" and "Cycles N" the last word is part of a symbol.
        symbol = end in ("m", "n", "pa") and gap[0] == " " and _is_subscript(start, end)
        if start and not symbol and end != "1" and (unit := canonical(end)):
            return start, unit
    if text.startswith("%"):
        return text[1:], "%"
    return text, None


def _is_subscript(start: str, end: str) -> bool:
    if end == "n":
        return not re.search("load|force", start)
    return bool(re.search(r"(σ|sigma|stress|\bs|ε|eps)$" if end == "m" else "ε|eps|strain", start))

"""What a title, remark or footnote says about the numbers. These functions see only the text."""

import re
import unicodedata
from functools import lru_cache

from probfat.tables.languages import header_words, unaccented
from probfat.tables.units import canonical

USUAL_RATIOS = {-3, -2, -1, -0.5, -0.4, -0.3, -0.2, -0.1, 0, 0.05, 0.06, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8}
_LONGEST = 1_000  # characters of a text that are looked at
_DENIED = re.compile(
    r"\b(not|no|none|never|than|half|semi|nicht|keine?n?|halbe[rn]?|pas|non|aucune?|demi|moitie|nessun[oa]?|mitad)"
    r"([ -](of|the|as|in|a|to|be|been|is|are|was|were|tests?|specimens?|results?))*[ -]$"
)

_PEAK_TO_PEAK = re.compile(
    r"peak[ -]?(to|2)?[ -]?(peak|valley|trough)|\bpk?[-/]pk?\b|\bpk ?pk\b|\bptp\b|\bp2p\b"
    r"|(crest|trough|valley)[ -]to[ -](crest|trough|peak)|\b2 ?[σs]a\b|full (stress |load )?(range|swing|excursion)"
    r"|(total|whole) (stress |load )?(swing|excursion)|(double|twice)[ -](the )?(stress |load )?amplitude"
    r"|max(imum)? (stress |load )?(minus|less) (the )?min"
    r"|\b2 ?[x×*] ?(the )?amplitude|\bare [sfpσ]? ?max ?- ?[sfpσ]? ?min"
    r"|(\bbe halved|\bhalve\b|(\bdivide|\bbe divided)\b.{0,25}by (2|two)\b).{0,25} (to|for) .{0,25}amplitude"
    r"|doppel(te )?amplitude|spitze[ -](zu[ -])?spitze|crete[ -]a[ -]crete|\bpic[ -]a[ -]pic\b|picco[ -](a[ -])?picco"
    r"|pico[ -]a[ -]pico|doble amplitud|doppia ampiezza|全振幅|両振幅|峰-?峰值|размах"
)
_HALF_RANGE = re.compile(
    r"\b(half|semi)[ -](of )?(the )?(stress |load )?(range|peak[ -]to[ -]peak)|\b(zero|0|mean)[ -](to[ -])?(peak|pk)\b"
    r"|single[ -]amplitude|halbe schwingbreite|demi[ -]etendue|片振幅"
)
_NO_HALF_RANGE = re.compile(r"=|amplitudes? (is|are)\b|loading|loaded|cycled|\bfrom\b")  # a definition, or R = 0
_NOT_OF_THE_LOAD = re.compile(
    r"\brough|\brau[hti]|flachenrau|rugos|\br[ztv]\b|\b\d*[μum]m\b|noise|displacement|stroke|deflection|\bvolt"
    r"|machine\b|capacity|\bcell\b|calibrat|accuracy|yield|tensile(?! (stress|load|fatigue))|(?<!fatigue )strength"
    r"|\buts\b|modulus|residual|conver[st]"
)
_OF_THE_LOAD = re.compile(r"\b(stress(es)?|loads?)( values)? (are|were|is|given|quoted|listed)\b")
_CONSTANT_AMPLITUDE = re.compile(r"(constant|variable|konstante\w?) amplitude|amplitude (co[ns]+tante?|variab\w+)")
_PLURALS = {"spannungen": "stress", "tensioni": "stress", "sforzi": "stress", "tensiones": "stress"}
_PLURALS |= {"esfuerzos": "stress", "stresses": "stress", "strains": "strain", "loads": "load", "lasten": "load"}
_PLURALS |= {"force": "load", "forces": "load", "maximum": "max", "maxima": "max", "peak": "max", "peaks": "max"}
_PLURALS |= dict.fromkeys(["amplitudes", "amplituden", "ampiezze", "alternating"], "amplitude")
_PLURALS |= dict.fromkeys(["ranges", "schwingbreiten", "etendues", "rangos", "escursioni"], "range")
_PLURALS |= dict.fromkeys(["values", "werte", "angaben", "valeurs", "valori", "valores", "levels"], "value")
_PLURALS |= {"oberspannungen": "max stress", "spannungsamplituden": "stress amplitude", "maximales": "max"}
_PLURALS |= {"spannungsschwingbreiten": "stress range", "smax": "max stress", "lives": "life", "nf": "cycles"}
_PLURALS |= dict.fromkeys(
    ["units", "einheit", "einheiten", "unite", "unites", "unita", "unidad", "単位", "单位"], "unit"
)
_SIGNS = {"δσ": " stress range ", "∆σ": " stress range ", "σmax": " max stress ", "σa": " stress amplitude "}
_QUANTITY, _KIND = "(?P<quantity>stress|strain|load)", "(?P<kind>amplitude|range|max)"
_NO_VALUE_FOLLOWS = r"\b(?!( (of|from|is|was|up|to|von|mpa|ksi|kn))* \d)"
_DECLARED_KIND = re.compile(
    rf"\b(?P<quantity>stress|strain|load|value|column) (\w+ ){{0,5}}?(are|is|as|holds|type"
    rf"|kind|measure|sind|ist|als|sont|en|sono|son"
    rf"|为|是|は) ((the|a|given|as|in|all|stress|load|nominal|full|total) )*{_KIND}{_NO_VALUE_FOLLOWS}"
)
_NAMED_KINDS = [
    re.compile(rf"\b{_QUANTITY} {_KIND}{_NO_VALUE_FOLLOWS}"),
    re.compile(rf"\b{_KIND} (of )?{_QUANTITY}(?! (amplitude|range|ratio)){_NO_VALUE_FOLLOWS}"),
]

_HALF_CYCLES = re.compile(
    r"half[ -]?cycles|reversals|\b2 ?[*x×]? ?nf\b|halb(zykl|schwingspiel|lastspiel|welle)|umkehrungen|demi[ -]cycles"
    r"|alternances|semi-?cicl|mezzi cicli|medios ciclos|inversion(i|es)|反向次?数|反転回?数|半サイクル|半循环|полуцикл"
    r"|count.*\b(twice|two|2) (\w+ )?(per|a|each|every|for each) (\w+ )?cycle|\b(two|2) counts (per|a|for each) cycle"
    r"|count.* (each|every|both) (load |stress )?(reversal|turning point|peaks? and (\w+ )?(valley|trough))"
    r"|(halve|divide) (the )?(cycle )?(cycles|lives|counts?)( by (2|two)\b|(?! by))"
    r"|(cycles|lives|counts?) (\w+ ){1,2}be (halved|divided by (2|two)\b)|count.*\bhalf (of )?a cycle"
)
_ABOUT_A_METHOD = re.compile(r"\) ?\^|basquin|coffin|residu|\b0[.,]5\b")
_MULTIPLIER = re.compile(
    r"\b(in|en) (units of )?(thousands?|millions?|1[,. ]?000s?\b|10\^[3-6]|tausend|tsd|mio\b|milioni|millones)"
    r"|(thousands|millions) of|milliers|migliaia|miles de|(?<!\d )(?<!\d)\b(kilo|mega|k)[ -]?(cycl|zykl|cicl)"
    r"|(?<![\d.,a-z])(?<!\d )[x×*] ?(10\^?-?[2-6]\b|1[,. ]?000|1e\+?0?[36])|(multipl|divid)\w+ .{0,25}\bby 10"
    r"|(?<!\d)/ ?1000\b|(cycles|life|lives|\bnf?) ?[(\[]10\^-?[3-6]|(?<![\d百])[千万](回|次|サイクル)"
    r"|\b(unit|units):? thousand|(?<![\d,.])['’]000|\b000s\b|\bin (tenths|hundredths|thousandths|tens|hundreds)\b"
    r"|\bin units of \d|\b(be|been|are|were) (halved|doubled)|\b(normali[sz]ed (by|to)|scaled (by|down|up))\b"
    r"|(multipl|divid|dividier|divis)\w+ (\w+ ){0,4}(by|mit|durch|par|per|por) (a factor of )?"
    r"(two|ten|\d[\d.,]*+(?! ?(mm|in2|sq)))|(mit|durch) [\d.,]+ (zu )?(multipliz|divid|teilen)"
    r"|(?<!\d)(?<!\d )(percent(age)?s?|fractions?|%) of (the )?(limit|design|service|ultimate|yield|uts)"
    r"|\bappl(y|ied) a (\w+ )?factor of \d"
)
_COMMAND_TO_SCALE = re.compile(r"^\W*(multiply|divide) (by|all|them|these|everything)")
_IN_TIME = re.compile(
    r"\b(life|lives|lebensdauer|n)( are| is| given| unit|:)*( in| \()? ?(hours|minutes" r"|seconds|stunden)"
)
_SEVERAL = re.compile(r"^[x×] ?\d\d?$|^\d\d? ?[x×]$|\b[2-9]\d? (specimens|samples|tests|proben|ran out|run-?outs)")
_UNIT = re.compile(r"(?<![\da-z/])(?<!\d )([mg]pa|n/mm2|ksi|psi|kgf/mm2|kn|lbf|kips?|%)(?![a-z/]|[)\]:= ]*\d)")
_SYSTEM_OF_UNITS = re.compile(r"\b(units|unit system|(length|stress|force) unit|einheiten|unites)\b(?! of \d)")
# "in" is a unit only where no word but another unit follows it, and a unit beside a number belongs to that number.
_LISTED_UNIT = re.compile(
    r"(?<![\w/])(?<!\d )(n/mm?\^?2|[kmg]?pa|[kp]si|k?n|lbf|[mcμu]?m|inch(es)?"
    r"|in(?! +\w)|in(?= lb| kip))(?![\w/^]|[)\]:= ]+\d)"
)

_RATIO = re.compile(
    r"(?:(?P<name>(?i:(?:stress|load|strain|r)[ -]ratio|(?:spannungs|last)verh\w+|r-wert|rapport de (?:charge|contr\w+)"
    r"|rapporto di \w+|relaci[oó]n de \w+)|応力比|应力比)[ ,(]*R?\)?|(?<![A-Za-z\d])(?:R[σεs]?|r(?= ?=)))"
    r"(?: ?= ?\w*min ?/ ?\w*max)?(?P<sign> ?[=:]+ ?| (?:of|is|was|von|de) | |_|(?=-1\b|0[.,]\d))"
    r"(?P<value>[-+]? ?(?:\d+(?:[.,]\d+)?|\.\d+))(?!\.?\d|[a-zA-Z]| ?(?:[mμu]m|in|inch)\b(?! [a-z])| ?[%\"])"
    r"(?:(?: ?[/&~,;] ?| (?:and|or|to|und|bis|et|e|y) )(?P<second>-\d(?:[.,]\d+)?"
    r"|0(?:[.,]\d+)?)(?![.,]?\d| ?[%a-zA-Zμ]{1,2}\b))?"
)
_MIN_OVER_MAX = re.compile(
    r"(?:(?:\b[sfp]|σ|(?:stress|load|ratio)(?: of)?(?: the)? ) ?min(?:imum)?(?: stress| load)?(?: ?/ ?| to | over )"
    r"(?:[sfpσ] ?)?max(?:imum)?(?: stress| load)?|\bmin(?:imum)?(?: stress| load)?(?: ?/ ?| to | over )max(?:imum)? "
    r"(?:stress|load|ratio))(?: ratio)?(?: ?[=:] ?| of | is | was | )"
    r"(-1|-?0(?:[.,]\d+)?)(?![.,]?\d| ?/| ?(?:kn|mpa|ksi))"
)
_MIN_AS_SHARE = re.compile(r"\bmin(?:imum)? (?:stress|load)(?: is| was| =|:| at)? (\d\d?) ?% of (?:the )?(?:max|peak)")
_NOT_A_RATIO = re.compile(r"(radi(us|i|o)|rayon|raggio|root|correlation|coefficient|rev|rig|specimen|sample)\W*$", re.I)
_RATIOS_IN_WORDS = {
    re.compile(r"(fully|completely)[ -]reversed|rein wechselnd|purement alterne|両振り|对称循环"): -1.0,
    re.compile(r"zero[ -]to[ -](tension|max)|rein schwellend|完全片振り"): 0.0,
}
_MEAN_STRESS = re.compile(
    r"\b((mean|steady|static|sustained) (\w+ )?(stress|load)|(stress|load) mean|pre ?(load|stress)|vorspannung|vorlast"
    r"|(about|around|on|at|with) a mean)( (of|is|was|von))? (0 )*0*[1-9]"
)
_MEAN_REMOVED = re.compile(
    r"\b(mean|static|steady|pre-?load|dead (load|weight))\b.{0,30}(removed|subtracted|not included|excluded)"
    r"|\bac[ -]coupled|mittelwert.{0,20}(abgezogen|entfernt)|mittelwertfrei"
)

_INVALID = re.compile(
    r"invalid|\b(not|non|no)[ -](a )?val(id|able)|ungue?ltig|nicht gue?ltig|無効|无效|niewazn|недейств|ogiltig|ongeldig"
    r"|neplatn|gecersiz|무효|void test|\b(test|is|was|are|were) void|voided"
)
_LEFT_OUT = re.compile(
    r"\bexclu(de|ded|e?s?|id[oa]s?)\b|discard|reject|disregard|\bignore|\bomit|(do not"
    r"|don't) (use|count|include)|scrapped"
    r"|not (to )?be (used|counted)|verworfen|ausgeschlossen|nicht (ge|be|aus)?wert|nicht verwend|esclus[oaie]\b|scartat"
    r"|descartad|odrzucon|除外|剔除|作废|исключ"
)
_NOT_OF_THESE_TESTS = re.compile(
    r"report|certificate|document|signature|bericht|unterschrift|not (listed|shown|included|in th)|removed|deleted"
    r"|(been|were|are) (excluded|omitted|left out)|nicht (aufgefuhrt|enthalten)"
)
_RETEST = re.compile(r"re-?test|re-?run\b|hochgesetzt|re-?essai|riprova|re-?ensay|再試験|重新试验")
_RUNOUT = re.compile(r"run[ -]?out|durchlae?ufer|hochgesetzt|survivor")
_MISHAP = re.compile(
    r"^void$|overload|pre-?loaded|wrong|incorrect|fault|error|malfunction|slipp|buckl|misalign|outlier|suspect|doubtful"
    r"|questionable|uberlast|ausreisser|storung|falsche|surcharge|aberrant|sovraccarico"
    r"|sobrecarga|過負荷|过载|異常|异常"
)


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    """In lower case, without accents, and with powers written as 10^3."""
    text = re.sub(r"(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text[:_LONGEST])
    return re.sub("[−–—‐]", "-", unaccented(unicodedata.normalize("NFKC", text).casefold())).replace("_", " ")


def _clauses(text: str) -> list[str]:
    return re.split(r";|[,.] |[、。]", _plain(text))


@lru_cache(maxsize=4096)
def _english(clause: str) -> str:
    """A clause's words, parted by spaces, in English and the singular as far as they are known."""
    for sign, words in _SIGNS.items():
        clause = clause.replace(sign, words)
    words = header_words(" ".join(re.findall(r"[^\W_]+", clause)), has_unit=False)
    return " ".join(_PLURALS.get(word, word) for word in words.split())


def _affirms(pattern: re.Pattern[str], text: str) -> bool:
    """Whether a phrase is there, and is neither denied nor halved."""
    return any(
        not _DENIED.search(text[: match.start()]) and not re.match(r"\w*\)? ?/ ?2", text[match.end() :])
        for match in pattern.finditer(text)
    )


def says_peak_to_peak(text: str) -> bool:
    saying = (clause for clause in _clauses(text) if _affirms(_PEAK_TO_PEAK, clause))
    return any(_OF_THE_LOAD.search(clause) or not _NOT_OF_THE_LOAD.search(clause) for clause in saying)


def load_kinds(text: str, quantity: str | None, *, in_passing: bool = True) -> set[str]:
    """The kinds that a text gives to loads of this quantity, or of any: amplitude, range or max.

    "Stresses are maxima" always counts, and "maximum stress against life" only `in_passing`.
    """
    if says_peak_to_peak(text):
        return {"range"}
    kinds: set[str] = set()
    for clause in _clauses(text):
        if _affirms(_HALF_RANGE, clause):
            if not _NOT_OF_THE_LOAD.search(clause) and not _NO_HALF_RANGE.search(clause):
                kinds.add("amplitude")
            continue
        words = _CONSTANT_AMPLITUDE.sub("", _english(clause))
        if _NOT_OF_THE_LOAD.search(clause) or _PEAK_TO_PEAK.search(clause) or re.search(r"min\b|minim|/ ?2", clause):
            continue  # about something else, or a definition
        declared = [m for m in _DECLARED_KIND.finditer(words) if m["quantity"] != "strain" or quantity == "strain"]
        named = [m for pattern in _NAMED_KINDS for m in pattern.finditer(words) if quantity in (None, m["quantity"])]
        if not declared and in_passing:
            declared = named
        kinds.update(match["kind"] for match in declared if not _DENIED.search(words[: match.start()]))
    return kinds


def load_units(text: str) -> set[str]:
    """The units that a text gives to the loads. A unit beside a number belongs to that number."""
    units = set()
    for clause in _clauses(text):
        for match in _UNIT.finditer(clause) if not _NOT_OF_THE_LOAD.search(clause) else ():
            words = set(_english(clause.replace(match[0], " ")).split())
            subjects = {"strain"} if match[0] == "%" else {"stress", "load", "unit", "value", "amplitude"}
            if words & subjects or (words <= {"in", "all"} and match[0] != "%"):
                units.add(str(canonical(match[0])))
    return units


def system_of_units(text: str) -> set[str]:
    """The units in a line such as "Units: in, lbf, ksi"."""
    plain = _plain(text)
    if not (start := _SYSTEM_OF_UNITS.search(plain)):
        return set()
    listed = (canonical(match[0]) for match in _LISTED_UNIT.finditer(plain, start.end()))
    return set(filter(None, listed))


def says_half_cycles(text: str) -> bool:
    return _affirms(_HALF_CYCLES, _plain(text)) and not _ABOUT_A_METHOD.search(_plain(text))


def says_lives_are_times(text: str) -> bool:
    return bool(_IN_TIME.search(_plain(text)))


def says_several_tests(text: str) -> bool:
    """Whether a remark counts specimens, as "5 ran out here" and "x3" do."""
    return bool(_SEVERAL.search(_plain(text)))


def multiplied(text: str) -> set[str]:
    """The roles, "cycles" or "load", that a text says are counted in thousands, or are off by another factor."""
    roles = set()
    for clause in _clauses(text):
        if not _affirms(_MULTIPLIER, clause) or says_peak_to_peak(clause) or _HALF_CYCLES.search(clause):
            continue
        words = _english(clause)
        if re.search(r"cycl|zykl|cicl|\b(life|n|counts?|reversals)\b", words):
            roles.add("cycles")
        elif re.search(r"\b(stress|strain|load|value|readings|signal)\b", words) or _COMMAND_TO_SCALE.match(clause):
            roles.add("load")
    return roles


def stress_ratios(text: str) -> list[float]:
    """The stress ratios that a text states as numbers."""
    text = re.sub("[−–—]", "-", unicodedata.normalize("NFKC", text[:_LONGEST].replace("²", "^2")))
    ratios = []
    for match in _RATIO.finditer(text):
        value = float(match["value"].replace(",", ".").replace(" ", ""))
        # R is also a radius and a correlation.
        likely = (
            "=" in match["sign"] and match[0][0] == "R" and (value == 10 or -0.9 < value < 0.9 or -10 <= value < -1)
        )
        if match["name"] or ((likely or value in USUAL_RATIOS) and not _NOT_A_RATIO.search(text[: match.start()])):
            ratios += [value, float(match["second"].replace(",", "."))] if match["second"] else [value]
    ratios += [float(value.replace(",", ".")) for value in _MIN_OVER_MAX.findall(_plain(text))]
    ratios += [int(percent) / 100 for percent in _MIN_AS_SHARE.findall(_plain(text))]
    return list(dict.fromkeys(ratios))


def ratios_in_words(text: str) -> list[float]:
    """The stress ratios that a text states by name, as "fully reversed" does."""
    return [ratio for pattern, ratio in _RATIOS_IN_WORDS.items() if _affirms(pattern, _plain(text))]


def states_mean_stress(text: str) -> bool:
    """Whether a text gives a mean stress that is not zero."""
    return any(_MEAN_STRESS.search(_english(clause.replace("σm", "mean stress"))) for clause in _clauses(text))


def says_mean_removed(text: str) -> bool:
    """Whether a text says that a signal has lost its steady part."""
    return any(_affirms(_MEAN_REMOVED, clause) and " not removed" not in clause for clause in _clauses(text))


def speaks_of_invalid(text: str) -> bool:
    """Whether a text says anywhere that something is invalid, or is to be left out."""
    return _affirms(_INVALID, _plain(text)) or _affirms(_LEFT_OUT, _plain(text))


def declares_invalid_tests(text: str) -> bool:
    """Whether a text that names no specimen says that the table holds invalid ones."""
    plain = _plain(text)
    marked = re.search(r"\b(red|yellow|colou?r|highlight|shaded|italic|bold|marked|starred|rot|last|first)|^\W", plain)
    if marked and speaks_of_invalid(text) and not _RUNOUT.search(plain):
        return True
    return _affirms(_INVALID, plain) and not _NOT_OF_THESE_TESTS.search(plain)


def says_retest(text: str) -> bool:
    return _affirms(_RETEST, _plain(text))


def says_retested_runout(text: str) -> bool:
    return says_retest(text) and bool(_RUNOUT.search(_plain(text)))


def says_mishap(text: str) -> bool:
    """Whether a remark says that something went wrong with a test."""
    return _affirms(_MISHAP, _plain(text))


def is_about_runouts(text: str) -> bool:
    """Whether a remark only says that a run-out is left out of a regression, which needs a life for each test."""
    return bool(_RUNOUT.search(_plain(text))) and not _INVALID.search(_plain(text))

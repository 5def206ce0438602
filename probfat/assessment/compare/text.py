"""A comparison in words."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from probfat._text import Row, as_table, number, supported

# Below this difference its standard error is unreliable, and the models predict alike in any case.
SMALLEST_DIFFERENCE = 4.0


def clearly_worse(difference: float, error: float, count: int) -> bool:
    """Whether a model trails by at least 4, and by more than a two-sided 95% interval over `count` scores."""
    return bool(-difference >= SMALLEST_DIFFERENCE and -difference > stats.t.ppf(0.975, count - 1) * error)


def _listed(names: Sequence[str], last: str = "and") -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} {last} {names[-1]}"


def _gap(allowables: Sequence[Row], names: Sequence[str]) -> str:
    """What hangs on the choice between these models."""
    cases: dict[int, list[float]] = {}
    for row in allowables:
        if row["model"] in names:
            cases.setdefault(row["case"], []).append(row["allowable"])
    ratios = [max(lives) / min(lives) for lives in cases.values() if min(lives) > 0 and max(lives) < np.inf]
    if len(ratios) < sum(min(lives) != max(lives) or 0 < lives[0] < np.inf for lives in cases.values()):
        size = "without limit"
    else:
        most = max(ratios, default=1.0)
        size = f"by up to a factor of {number(most, 2)}" if most >= 2 else f"by up to {most - 1:.0%}"
    return f"Their allowables differ {size}: take the lowest at your load, unless other evidence decides."


def verdict(rows: Sequence[Row], allowables: Sequence[Row], left_out: str, failed: Sequence[str]) -> str:
    """`rows` are ranked, and `failed` names the candidates that have no score."""
    best, sentences = rows[0]["name"], []
    tied, beaten = ([row for row in rows[1:] if row["clearly_worse"] == worse] for worse in (False, True))

    def lead(behind: Sequence[Row]) -> str:
        least = "at least " if len(behind) > 1 else ""
        return f"{least}{abs(behind[0]['elpd_diff']):.1f} in elpd, with a standard error of {behind[0]['se_diff']:.1f}"

    if tied:
        names = [row["name"] for row in tied]
        sentences.append(f"The data cannot tell {best} from {_listed(names, 'or')}: it leads by {lead(tied)}.")
        sentences.append(_gap(allowables, [best, *names]))
    if beaten:
        names = [row["name"] for row in beaten]
        sentences.append(f"{best} predicts left-out {left_out}s better than {_listed(names)}, by {lead(beaten)}.")
    if failed:
        alone = f", so {best} has nothing to be compared with" if len(rows) == 1 else ""
        sentences.append(
            f"{_listed(failed)} did not converge and {'is' if len(failed) == 1 else 'are'} left out{alone}."
        )
    if unconverged := [row["name"] for row in rows if not row["converged"]]:
        sentences.insert(0, f"NOT CONVERGED: {_listed(unconverged)}, so do not rely on what follows.")
    elif not all(row["reliable"] for row in rows):
        sentences.append(f"The score of {_listed([row['name'] for row in rows if not row['reliable']])} is in doubt.")
    return " ".join(sentences)


def _allowables_text(allowables: Sequence[Row], load: str) -> list[str]:
    cases: dict[int, dict[str, Any]] = {}
    populations: dict[str, dict[str, None]] = {}
    for row in allowables:
        cells = cases.setdefault(row["case"], {**row["at"], load: row["load"]})
        # The space keeps a model's name apart from any other heading.
        cells[f" {row['model']}"] = supported(row["allowable"], row["allowable_mcse"])
        if row["extrapolated"]:
            cells[""] = "extrapolated"
        if row["case"] == 0:
            populations.setdefault(row["population"], {})[row["model"]] = None
    survival, confidence = (100 * allowables[0][key] for key in ("survival", "confidence"))
    several = len(populations) > 1
    return [
        f"Allowable life in cycles, at {survival:g}% survival and {confidence:g}% confidence",
        *(
            f"{_listed(list(names))}: for {words}" if several else f"For {words}"
            for words, names in populations.items()
        ),
        as_table([dict(sorted(cells.items(), key=lambda item: not item[0])) for cells in cases.values()]),
    ]


def _remark(row: Row) -> str:
    if not row["converged"]:
        return "NOT CONVERGED"
    return "" if row["reliable"] else "in doubt"


def comparison_text(rows: Sequence[Row], allowables: Sequence[Row], said: str, left_out: str, load: str) -> str:
    """The ranking, the verdict and the allowables."""
    ranking = [
        {"name": row["name"]}
        | {key: f"{row[key]:.1f}" for key in ("elpd", "elpd_diff", "se_diff")}
        | {"refits": row["refits"], "": _remark(row)}
        for row in rows
    ]
    heading = f"Log predictive density (elpd) of left-out {left_out}s; higher is better"
    wrapped = textwrap.fill(said, 110, break_on_hyphens=False, break_long_words=False)
    return "\n".join([heading, as_table(ranking), "", wrapped, "", *_allowables_text(allowables, load)])

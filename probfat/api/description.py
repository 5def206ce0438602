"""A fit in words: what was read, the model, and what the tests say."""

import numpy as np

from probfat._text import counted, number
from probfat.model.base import Model
from probfat.model.extremes import ExtremesModel
from probfat.model.fatigue import FatigueModel
from probfat.model.learned import LEARNED
from probfat.model.parameters import RELATIVE, Values
from probfat.model.terms.weak import WEAK
from probfat.prediction.evidence import Evidence, evidence
from probfat.prediction.specimens import specimen_name
from probfat.prediction.weak import POSSIBLE, WeakFinding, weak_findings

_VERBS = ((0.99, "clearly show"), (0.9, "strongly favour"), (0.75, "favour"))
_MOST_NAMED = 12


def describe_effects(model: Model) -> str:
    """As in "effects of build (3) and plate"."""
    return f"effects of {' and '.join(effect.summary() for effect in model.effects)}" if model.effects else "no effects"


def describe_table(model: FatigueModel) -> str:
    """What was read, in a line."""
    tests, observed = model.table, model.observed
    counts = f"{len(tests):,} specimens, {counted(int((~observed.failed).sum()), 'run-out')}"
    if observed.untimed.any():
        counts += f", {counted(int(observed.untimed.sum()), 'failure')} with no life"
    line = f"Read {tests.source}: {counts}, {tests.load.label}"
    if observed.ratio is None:
        return f"{line}, R {'changing with load' if model.spec.mean_stress == 'held' else 'not given'}"
    return f"{line}, R = {', '.join(f'{ratio:.3g}' for ratio in np.unique(observed.ratio))}"


def describe_model(model: FatigueModel) -> str:
    """The model chosen, in a line."""
    by = f" by {model.groups.name} ({len(model.groups)})" if len(model.groups) > 1 else ""
    others = filter(None, (term.summary() for term in model.terms[len(model.effects) :]))
    return "; ".join([f"{model.spec.curve} curve{by}", model.family.words, describe_effects(model), *others])


def prior_sources(model: Model) -> list[str]:
    """Where the priors that the user has not set come from, in a sentence or two each."""
    rows, sentences = model.prior_rows(), []
    if any(row["origin"] == "learned" for row in rows):
        sentences.append(
            f"The learned priors come from {LEARNED['series']:,} S-N series of printed and welded metal in "
            f"{LEARNED['papers']:,} papers, with a tenth of their weight left for other materials. The series were "
            f"compiled by {'; by '.join(LEARNED['credit'])}."
        )
    if relative := next((row for row in rows if row["prior"].endswith(RELATIVE)), None):
        unseen = " These tests do not bear on it." if model.untested_builds else ""
        sentences.append(
            f"The prior on build_sd reaches {number(relative['high'], 2)} times the scatter between specimens, and is "
            f"mostly under 1. It was set by hand, on the thin evidence of a few tables that name their builds.{unseen}"
        )
    return sentences


def unused_roles(model: FatigueModel) -> list[str]:
    """Columns that were recognised, but on which this model's results do not depend."""
    used = {
        "load",
        "cycles",
        "runout",
        "untimed",
        "specimen",
        "stress_ratio",
        "mean_stress",
        "stress_min",
        *model.used_columns,
    }
    return [role for role in model.table.frame if role not in used]


def _percent(chance: float) -> str:
    return "over 99%" if chance > 0.99 else f"{chance:.0%}"


def evidence_sentence(entries: list[Evidence]) -> str:
    """As in "The tests favour a knee (82%); they cannot tell ..."."""
    details: dict[str, list[str]] = {}
    for entry in entries:
        likelier, other, chance = entry.hypothesis.yes, entry.hypothesis.no, entry.probability
        if chance < 0.5:
            likelier, other, chance = other, likelier, 1 - chance
        verb = next((verb for least, verb in _VERBS if chance >= least), None)
        verdict = f"{verb} {likelier}" if verb else f"cannot tell {other} from {likelier}, which is a little likelier"
        if entry.group:
            details.setdefault(f"{verdict} for", []).append(f"{entry.group} ({_percent(chance)})")
        else:
            details.setdefault(verdict, []).append(f"({_percent(chance)})")
    clauses = [f"{verdict} {', '.join(each)}" for verdict, each in details.items()]
    return f"The tests {'; they '.join(clauses)}. The allowables carry what doubt remains."


def _weak_sentence(model: FatigueModel, weak: WeakFinding) -> str:
    where = f" in {model.groups.levels[weak.group]}" if len(model.groups) > 1 else ""
    chance = _percent(weak.probability)
    if not weak.shown:
        return (
            f"The tests cannot rule out a few much weaker specimens{where} ({chance}), and the allowables carry that."
        )
    names = ", ".join(specimen_name(model.table, row).removeprefix("specimen ") for row in weak.rows[:_MOST_NAMED])
    if len(weak.rows) > _MOST_NAMED:
        names += f" and {len(weak.rows) - _MOST_NAMED} more"
    if model.spec.weak != "either":
        opening = f"The weak subpopulation{where}"
    elif len(weak.rows) == 1:
        return (
            f"One life{where} is far shorter than the rest: {names}. Check its record for a slip, then its "
            f"fracture. As it stands, a weak subpopulation is {chance} likely, and the allowables carry that."
        )
    else:
        opening = f"The tests show a weak subpopulation{where} ({chance} likely)"
    share, factor = [f"{100 * end:.0f}" for end in weak.share], [number(end, 2) for end in weak.factor]
    look = f" Look at the fractures of {names}." if names else ""
    return (
        f"{opening}: {share[0]}% of specimens ({share[1]} to {share[2]}), with {factor[0]} of the life "
        f"({factor[1]} to {factor[2]}). The allowables cover it.{look}"
    )


def weak_sentences(model: FatigueModel, values: Values) -> list[str]:
    """A sentence for each group that has or may have a weak subpopulation; else one for all."""
    findings = weak_findings(model, values)
    sentences = [_weak_sentence(model, weak) for weak in findings if weak.probability >= POSSIBLE]
    if findings and not sentences:
        chance = max(weak.probability for weak in findings)
        words = "under 1%" if chance < 0.01 else f"{chance:.0%}"
        return [f"The tests show no sign of a second population: a share of much weaker specimens is {words} likely."]
    return sentences


def describe(model: Model, values: Values) -> list[str]:
    """A line for the table, one for the model, and any on what it left open."""
    if isinstance(model, ExtremesModel):
        return model.describe(describe_effects(model))
    assert isinstance(model, FatigueModel)
    lines = [describe_table(model), f"Model: {describe_model(model)}"]
    if entries := [entry for entry in evidence(model, values) if entry.hypothesis.name != WEAK.name]:
        lines.append(evidence_sentence(entries))
    lines += weak_sentences(model, values)
    return lines + [sentence for knowledge in model.knowledge for sentence in knowledge.sentences(values)]

"""Synthetic lives for the specimens of a table, from the same curve and distributions that are fitted."""

import numpy as np

from probfat._roots import LN_SHORTEST
from probfat.life import Minimum
from probfat.model.fatigue import FatigueModel
from probfat.model.future import FuturePart
from probfat.model.parameters import Values, draw_count


def renew_effects(model: FatigueModel, values: Values, rng: np.random.Generator) -> Values:
    """The same parameters with other levels of every effect. A plate and the surfaces stay as they are."""
    values = dict(values)
    for name, factor in model.factors.items():
        for term in model.terms:
            values |= term.new_levels(name, values, (draw_count(values), len(factor)), rng)
    return values


def simulate_specimens(
    model: FatigueModel, values: Values, rng: np.random.Generator, *, keep_sizes: bool = False
) -> tuple[np.ndarray, Values]:
    """Uncensored lives in cycles (inf for a specimen that never fails), draws by specimens, and the inputs behind them.

    Random sizes are drawn afresh; with `keep_sizes`, only those that were not measured.
    """
    shape = draw_count(values), len(model.table)
    p = model.specimens(values, model.data, model.columns)
    for term in model.terms:
        p |= term.draw_specimens(p, shape, rng, keep_sizes)
    life = model.life(p, model.columns["ln_load"])
    if not isinstance(life, Minimum):
        return np.exp(life.sample(shape, rng)), p
    each = life.sample_each(shape, rng)
    return np.exp(each.min(axis=0)), p | {"failure_mode": each.argmin(axis=0)}


def simulate_lives(
    model: FatigueModel, values: Values, rng: np.random.Generator, *, keep_sizes: bool = False
) -> tuple[np.ndarray, np.ndarray | None]:
    """Those lives, and the specimens' sizes if the model has any."""
    lives, p = simulate_specimens(model, values, rng, keep_sizes=keep_sizes)
    return lives, np.broadcast_to(p["size"], lives.shape) if "size" in p else None


def draw_lives(model: FatigueModel, part: FuturePart, ln_load: float, rng: np.random.Generator) -> np.ndarray:
    """ln of one life in each draw, for a part whose effects are all known."""
    p, draws = dict(part.inputs), np.arange(len(part.zeros))
    shifts, weights = part.places()
    broken = np.zeros(len(draws), bool)
    if part.sizes is None:
        place = rng.choice(len(weights), len(draws), p=weights / weights.sum())
    else:
        sizes, shares = (np.hstack(by_place) for by_place in zip(*part.sizes, strict=True))
        node = (shares.cumsum(axis=1) < rng.random((len(draws), 1))).sum(axis=1)
        broken, node = (node == sizes.shape[1]) & (p["broken"] > 0), np.minimum(node, sizes.shape[1] - 1)
        p["size"], place = sizes[draws, node], node * len(part.sizes) // sizes.shape[1]
    p |= model.mechanics.load_inputs(ln_load + model.ratio_shift(p["stress_ratio"], part.group), part.group)
    return np.where(
        broken,
        LN_SHORTEST,
        model.life(p, ln_load, offset=shifts[draws, place], modes=part.modes).sample(draws.shape, rng),
    )

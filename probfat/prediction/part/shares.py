"""Where a part's risk lies, and which loads do its damage."""

from typing import Any

import numpy as np
from scipy.special import softmax

from probfat._roots import LN_LONGEST, LN_SHORTEST
from probfat.measure.fields.field import Field
from probfat.notices import Notice
from probfat.notices import parts as say
from probfat.prediction.part.inputs import Part
from probfat.prediction.part.miner import MinerLife
from probfat.prediction.part.regions import Region

_MOST_SPOTS, _BANDS = 5, 8
_CANDIDATES = 20_000  # the most highly stressed elements, among which hot spots are looked for
_NEIGHBOURS, _COVERED = 12, 0.95
_FEWEST_JOINED = 100  # elements; a shorter table is a list of places, and no mesh
_SAMPLED_DRAWS = 12
_SMOOTH = 0.97


def element_risk(
    part: Part, regions: list[Region], of_regions: np.ndarray, draws: np.ndarray, load: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each element's stress at this load and the history's peak, with its sign, and its share of the risk."""
    assert part.field
    stress, risk = np.zeros((2, len(part.field)))
    for region, region_share in zip(regions, of_regions, strict=True):
        assert region.elements
        terms, rows = region.elements.terms(draws), region.elements.rows
        share = region_share * terms / terms.sum()
        stress[rows] = np.where(share >= risk[rows], region.elements.peak, stress[rows])  # one in shear may count twice
        risk[rows] += share
    if part.history and not part.superposition:
        stress *= part.history.values[np.abs(part.history.values).argmax()]
    return stress * part.scale(load), risk


def _spots(field: Field, order: np.ndarray, count: int) -> np.ndarray:
    """A label for each of the first `count` elements in `order`. Neighbours have the same."""
    if len(order) < _FEWEST_JOINED or len(field.place) < 2:
        return np.arange(count)
    place = np.column_stack([along[order] for along in field.place.values()])
    if not np.isfinite(place).all():
        return np.arange(count)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    distance, near = KDTree(place).query(place[:count], _NEIGHBOURS)
    # An element that stands apart from the other candidates has distant neighbours, which it does not touch.
    first, rank = np.nonzero((near < count) & (distance <= 5 * np.median(distance[:, -1])))
    links = coo_array((np.ones(len(first)), (first, near[first, rank])), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1])


def hot_spots(field: Field, stress: np.ndarray, share: np.ndarray) -> list[dict[str, Any]]:
    """The patches of elements that hold most of the risk, each by its worst element, with the largest share first."""
    density = np.divide(share, field.size, out=np.zeros(len(field)), where=field.size > 0)
    order = np.argsort(-density, kind="stable")[:_CANDIDATES]
    count = min(int(np.searchsorted(np.cumsum(share[order]), _COVERED)) + 1, len(order))
    labels = _spots(field, order, count)
    totals, rows = np.bincount(labels, share[order[:count]]), []
    for label in np.argsort(-totals, kind="stable")[:_MOST_SPOTS]:
        worst = order[np.argmax(labels == label)]
        row = {"element": field.element[[worst]].tolist()[0]}
        if field.condition is not None:
            row["condition"] = field.condition[worst]
        row |= {axis: float(along[worst]) for axis, along in field.place.items()}
        row |= {"stress": float(stress[worst]), "elements": int((labels == label).sum())}
        rows.append(row | {"risk_share": float(totals[label])})
    return rows


def check_mesh(field: Field, stress: np.ndarray, share: np.ndarray) -> list[Notice]:
    """For a result that rests on one or two elements."""
    worst, height = np.argpartition(-share, min(2, len(share) - 1))[:2], np.abs(stress) * (share > 0)
    beside = np.delete(height, worst).max(initial=0) if len(share) > 2 else height.min()
    # Where other elements are nearly as high, the mesh has found a smooth peak, however small its elements are.
    if share[worst].sum() < 0.5 or beside > _SMOOTH * height[worst].max():
        return []
    worst = worst[np.argsort(-share[worst])][: 1 + (share[worst].min() > 0.01)]
    return [say.coarse_mesh(share[worst].sum(), [str(field.element[index]) for index in worst])]


def damage_shares(region: Region, life: MinerLife, draws: np.ndarray, probability: float) -> list[dict[str, Any]]:
    """The counted cycles of one repeat in bands of their range, with each band's share of the damage."""
    cycles, loading, curve = region.duty.counted, region.duty.loading, region.curve
    if not (cycles and loading and curve):
        return []
    draws = draws[:: max(len(draws) // _SAMPLED_DRAWS, 1)]
    some, share = life.take(draws), np.zeros(len(cycles.count))
    with np.errstate(all="ignore"):
        lives = np.clip(some.block_lives(probability), LN_SHORTEST, 10 * LN_LONGEST)
    for draw, blocks, block_lives in zip(draws, np.broadcast_to(some.ln_load, lives.shape).T, lives.T, strict=True):
        ln_load, order = loading.at(curve.exponents[draw]), np.argsort(blocks)
        ln_life = np.interp(ln_load - ln_load.max() + blocks.max(), blocks[order], block_lives[order])
        share += softmax(np.log(cycles.count) - ln_life) / len(draws)
    band = np.minimum((_BANDS * (1 - cycles.range / cycles.range.max())).astype(int), _BANDS - 1)
    return [
        {
            "range_from": float(cycles.range[inside].min()),
            "range_to": float(cycles.range[inside].max()),
            "cycles": float(cycles.count[inside].sum()),
            "damage_share": float(share[inside].sum()),
        }
        for inside in (band == index for index in np.unique(band))
    ]

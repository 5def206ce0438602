"""Limits on defects and verdicts on pores, against the El-Haddad equations themselves."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from probfat import physics
from probfat.errors import InputError
from probfat.fitting.prepare import prepare
from tests.defect_campaigns import RATIO, STEEL
from tests.joint_campaigns import JOINT_TRUTH, synthetic_joint, valley_life
from tests.known_curves import as_fit
from tests.prediction.test_scans import FRAME, kinds, known_fit

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")
STRESS, LIFE = np.linspace(100, 1100, 21), 1e5  # ranges, along a bar
BAR = pd.DataFrame({"x_mm": np.arange(21.0), "y_mm": 0.0, "z_mm": 0.0, "volume_mm3": 10.0, "stress_mpa": STRESS})
MATERIAL, LARGEST = physics.ElHaddad(**STEEL), FRAME.defect_size_um.max()


@pytest.fixture(scope="module")
def fit():
    return known_fit(draws=20)


def felt(stress, survival=0.9):
    """The stress at which the median part lasts as long as this share does."""
    return stress * np.exp(np.hypot(0.04, 0.02) * stats.norm.ppf(survival))


def limit(stress, site="surface", survival=0.9):
    """The Kitagawa diagram, solved for the size."""
    factor = physics.geometry_factor(site)

    def spare(size):
        return physics.el_haddad_strength(LIFE, size, RATIO, MATERIAL, factor) - felt(stress, survival)

    return optimize.brentq(spare, 0, 1400) if spare(1400) < 0 < spare(0) else 1400 * (spare(0) > 0)


@pytest.mark.parametrize("fleet", [1, 50])
def test_each_element_has_the_limit_of_its_own_stress(fit, tmp_path, fleet):
    result = fit.part(BAR, cycles=LIFE, fleet=fleet, defect_limits=tmp_path / "limits.csv", detection=(20, 50))
    written = pd.read_csv(tmp_path / "limits.csv")
    expected = np.minimum([limit(stress, survival=0.9 ** (1 / fleet)) for stress in STRESS], LARGEST)
    expected[expected < 0.02 * LARGEST] = 0
    got = written.tolerable_defect_size_um.to_numpy()
    assert got == pytest.approx(expected, rel=0.03) and (got <= expected * 1.0001).all()
    zones = pd.DataFrame(result.attrs["zones"])
    assert zones.tolerable_size.tolist() == pytest.approx(written.groupby("zone").tolerable_defect_size_um.min())
    assert (zones.below_detection == (zones.tolerable_size < 50)).all() and "below detection" in kinds(result)
    assert result.pass_rate > fit.life(600, detection=(20, 50)).pass_rate  # the bar is smaller than a specimen


def test_under_a_history_the_limit_uses_up_miners_sum(fit, tmp_path):
    history = [0.08, 0.8] * 3 + [0.08]
    fit.part(BAR, history, cycles=LIFE / 2, damage_sum=0.5, defect_limits=tmp_path / "limits.csv")
    got = pd.read_csv(tmp_path / "limits.csv").tolerable_defect_size_um[12]
    assert got == pytest.approx(limit(0.72 * STRESS[12]), rel=0.03)


def test_a_pore_is_judged_at_its_place_and_depth(fit):
    inside = limit(STRESS[8], "internal")
    pores = pd.DataFrame({"x_mm": [8, 8, 8, 1, 1, 8, 8], "y_mm": [0, 0.3, -0.3, -0.3, 0.3, 0.15, 0.15]}, dtype=float)
    pores = pores.assign(z_mm=[0, 0, 0, 0, 0, 0.3, 0.36], depth_mm=[2, 2, 0.06, 2, 2, 2, 2])
    pores["defect_size_um"] = [0.95 * inside, 1.05 * inside, 0.95 * inside, 170, 200, 0.7 * inside, 0.7 * inside]
    result = fit.part(BAR, cycles=LIFE, indications=pores, scan_factor=1)
    rows = pd.DataFrame(result.attrs["indications"]).sort_values("row")
    assert rows.passes.tolist() == [True, False, False, True, False, False, False]
    assert result.verdict == "falls short" and result.indications_failed == 5
    # Neither an unknown depth nor an unknown factor may help.
    for given in ({"indications": pores[:1].drop(columns="depth_mm"), "scan_factor": 1}, {"indications": pores[:1]}):
        assert fit.part(BAR, cycles=LIFE, **given).indications_failed == 1
    with pytest.raises(InputError, match="outside"):
        fit.part(BAR, cycles=LIFE, indications=pores.assign(x_mm=800.0))
    with pytest.raises(InputError, match="required life"):
        fit.part(BAR, indications=pores)


def test_depth_is_measured_from_the_faces_of_a_mesh():
    grids = pytest.importorskip("probfat.measure.fields.grids")
    corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]], float)
    cube = grids.build(corners, np.array([12]), np.array([0, 8]), np.arange(8))
    places = np.random.default_rng(0).random((20, 3))
    assert grids.distances(grids.free_faces(cube), places) == pytest.approx(np.minimum(places, 1 - places).min(axis=1))


def test_the_command_exits_with_1_if_a_pore_fails(run, fit_path, tmp_path):
    BAR.to_csv(tmp_path / "bar.csv", index=False)
    command = ["part", fit_path("alsi10mg_el_haddad"), "--field", tmp_path / "bar.csv", "--load", 0.1, "--cycles", 3e4]
    for size, code in ((20, 0), (900, 1)):
        (tmp_path / "pores.csv").write_text(f"x_mm,y_mm,z_mm,defect_size_um\n19,0,0,{size}\n")
        result = run(*command, "--indications", tmp_path / "pores.csv", "--format", "json")
        assert result.exit_code == code and f'"indications_failed": {code}' in json.dumps(json.loads(result.stdout))


def test_where_valleys_compete_they_have_a_scan_and_limits_of_their_own(tmp_path):
    options = {"curve": "el-haddad", "roughness": "valley_depth", "reference": "machined", "distribution": "lognormal"}
    model = prepare(synthetic_joint(0), priors=JOINT_TRUTH | {"gumbel_mode": 5.0, "gumbel_scale": 1.0}, **options)
    fit, at = as_fit(model, 20), {"condition": "as_built"}
    deep = pd.DataFrame({"valley_depth_um": 2 * stats.gumbel_r.rvs(62, 12, size=8, random_state=0)})
    scanned = {"scan": deep, "scan_volume": "8 specimens", "scan_factor": 1}
    doubled = fit.life(450, 0.5, at=at | {"valley_depth": 2 * stats.gumbel_r.median(62, 12)})
    assert float(fit.life(450, 0.5, at=at, **scanned).estimate) == pytest.approx(float(doubled.estimate), rel=0.3)
    assert not fit.accept(**scanned).accepted.any()
    fit.part(BAR, cycles=LIFE, at=at, stressed_size=300, defect_limits=tmp_path / "limits.csv")
    depth = pd.read_csv(tmp_path / "limits.csv").tolerable_valley_depth_um[9]
    stress = STRESS[9] * np.exp(np.hypot(0.05, 0.04) * stats.norm.ppf(0.9))
    assert valley_life(stress, depth) == pytest.approx(LIFE, rel=0.1)

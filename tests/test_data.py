import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

DATA = Path(__file__).parents[1] / "data"
SCRIPT = DATA / "make_synthetic_17-4.py"
SYNTHETIC = DATA / "synthetic_17-4_builds.csv"
CLASSES = [20_000, 60_000, 100_000, 400_000, 2_000_000]


def test_every_table_is_credited():
    readme = (DATA / "README.md").read_text(encoding="utf-8")
    assert [path.name for path in [*DATA.glob("*.csv"), *DATA.glob("*.frd")] if f"`{path.name}`" not in readme] == []


@pytest.mark.parametrize(
    ("name", "specimens", "runouts"),
    [("in718", 69, 6), ("ti64", 18, 2), ("alsi10mg_builds", 32, 7), ("alsi10mg_defects", 27, 0)],
)
def test_tables_hold_the_counts_in_their_credits(name, specimens, runouts):
    table = pd.read_csv(DATA / f"{name}.csv")
    assert (len(table), table.runout.sum()) == (specimens, runouts)


def test_script_reproduces_the_synthetic_table(tmp_path):
    subprocess.run([sys.executable, SCRIPT, tmp_path / "again.csv"], check=True)
    assert (tmp_path / "again.csv").read_text() == SYNTHETIC.read_text()


def test_script_reproduces_the_brackets_deck_and_its_forces_out_of_step():
    script = runpy.run_path(str(DATA / "make_bracket.py"))
    assert script["deck"]() == (DATA / "bracket.inp").read_text()
    flight = pd.read_csv(DATA / "bracket_flight.csv")
    pd.testing.assert_frame_equal(script["history"](), flight, atol=2e-3)
    assert abs(flight.fx_kn.corr(flight.fy_kn)) < 0.2


def assert_published_summary(table):
    assert (len(table), table.build.nunique(), table.location.nunique()) == (45, 4, 12)
    assert set(zip(table.stress_max_mpa, table.stress_ratio, strict=True)) == {(867, 0.1)}
    assert table.cycles[table.runout].tolist() == [3_900_000]
    failures = table[~table.runout]
    assert (failures.cycles.min(), failures.cycles.max()) == (21_546, 1_766_801)
    assert stats.norm.fit(np.log(failures.cycles)) == pytest.approx((11.7921, 1.0872), abs=5e-5)
    shape, _, scale = stats.weibull_min.fit(failures.cycles / 1e5, floc=0)
    assert (shape, scale) == pytest.approx((0.8171, 2.3733), abs=1e-4)
    assert np.histogram(failures.cycles, CLASSES)[0].tolist() == [12, 8, 16, 8]
    means = failures.groupby("location").cycles.mean()
    assert (means.min(), means.max()) == pytest.approx((42_000, 1_017_000), abs=1)


def test_synthetic_table_matches_the_published_summary():
    assert_published_summary(pd.read_csv(SYNTHETIC))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_summary_holds_whatever_the_seed(seed):
    table = runpy.run_path(str(SCRIPT))["make_table"](seed, unmeasured=0)
    table["runout"] = table.runout == "true"
    assert_published_summary(table)
    failures = table[~table.runout]
    sizes = [15, 25, 50, 75, 100, 125, 150, 200]
    assert np.histogram2d(failures.cycles, failures.defect_size_um, [CLASSES, sizes])[0].tolist() == [
        [0, 0, 2, 4, 4, 1, 1],
        [0, 2, 5, 0, 1, 0, 0],
        [0, 14, 2, 0, 0, 0, 0],
        [1, 4, 0, 0, 1, 0, 2],
    ]


def test_synthetic_table_shows_the_published_trends():
    table = pd.read_csv(SYNTHETIC)
    assert table.defect_size_um.isna().sum() == 10
    assert table.defect_size_um[table.runout].isna().all()
    failures = table[~table.runout].assign(ln=lambda t: np.log(t.cycles))
    by_location = failures.groupby("location")
    assert stats.spearmanr(by_location.cycles.mean(), by_location.cycles.std()).statistic > 0.7
    assert stats.spearmanr(by_location.ln.mean(), by_location.ln.std()).statistic > 0
    within = failures.ln - by_location.ln.transform("mean")
    assert stats.f_oneway(*(values for _, values in within.groupby(failures.build))).pvalue > 0.05
    lognormal = stats.lognorm.logpdf(failures.cycles, 1.0872, scale=np.exp(11.7921)).sum()
    assert lognormal > stats.weibull_min.logpdf(failures.cycles, 0.8171, scale=2.3733e5).sum()

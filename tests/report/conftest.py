from dataclasses import replace

import pandas as pd
import pytest
from matplotlib.figure import Figure

from probfat.fitting.prepare import prepare
from probfat.report.page import pictures
from tests.conftest import ROOT
from tests.known_curves import fit_of


@pytest.fixture
def ax():
    return Figure(figsize=(6.4, 4.4), layout="constrained").add_subplot()


@pytest.fixture(scope="module")
def uncut():
    """Fail on any figure of a report whose legend, title or labels run off its edge."""
    embedded = pictures._embedded

    def checked(figure):
        source, (width, height) = embedded(figure), figure.get_size_inches()
        left, bottom, right, top = figure.get_tightbbox().extents
        assert max(-left, -bottom, right - width, top - height) < 0.05, figure.axes[0].get_xlabel()  # inches
        return source

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pictures, "_embedded", checked)
        yield


@pytest.fixture(scope="session")
def builds(fitted):
    return fitted("alsi10mg_builds")


@pytest.fixture(scope="session")
def unconverged(builds):
    record = builds.record
    return fit_of(
        builds.model,
        builds.values,
        replace(record, diagnostics=replace(record.diagnostics, r_hat=1.3)),
    )


@pytest.fixture(scope="session")
def relabelled(fitted, tmp_path_factory):
    """A spec's fit with other labels in its table. They change no draw, so nothing is sampled again."""

    def make(name, labels, *, file="tests.csv", drop=(), **options):
        fit, path = fitted(name), tmp_path_factory.mktemp("labels") / file
        table = pd.read_csv(ROOT / "data" / fit.table.source, dtype=str)
        table.replace(labels).drop(columns=list(drop)).to_csv(path, index=False)
        return fit_of(prepare(path, fit.spec, **options), fit.values, fit.record)

    return make

import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.ndimage import gaussian_filter

from probfat.cli import main


@pytest.fixture
def run():
    """Run a command as a user does, and check its exit code."""

    def invoke(*arguments, code=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.stderr
        return result

    return invoke


@pytest.fixture
def run_json(run):
    return lambda *arguments: json.loads(run(*arguments, "--format", "json").stdout)


@pytest.fixture
def texture():
    """Synthetic Gaussian heights with an Rq of 20 um, like an as-built surface."""

    def make(*shape, seed=0):
        z = gaussian_filter(np.random.default_rng(seed).standard_normal(shape), 5, mode="wrap")
        return 20 * (z - z.mean()) / z.std()

    return make

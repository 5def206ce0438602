"""Machine code from the disk cache must be that of the model asked for, on the table given."""

import json
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from probfat.inference import compiling
from probfat.inference.fitting import prepare
from probfat.inference.sampling import sample

pytestmark = pytest.mark.end_to_end


def sampled(distribution, count):
    """How far the sampler's log density is from NumPy's, and how many of its two callbacks were loaded."""
    cycles = 1e5 * np.exp(np.random.default_rng(count).normal(0, 0.5, count))
    table = pd.DataFrame({"stress_amplitude_mpa": 300, "cycles": cycles.clip(max=2e5), "runout": cycles > 2e5})
    model = prepare(table, distribution=distribution)
    drawn = sample(model)
    prior = sum(stats.norm.logpdf(raw).sum(axis=1) for raw in drawn.raw.values())
    error = np.abs(drawn.stats["lp"] - prior - model.pointwise(drawn.values).sum(axis=1)).max()
    compiled = compiling._compiled[model.structure][0]
    return float(error), compiled.compiled_logp_func.cache_hits + compiled.compiled_expand_func.cache_hits


def test_a_new_process_loads_each_models_own_code():
    from probfat.inference.callback_cache import _CHECKED

    families = ("lognormal", "weibull")  # alike in every size and type, so only their densities tell them apart
    assert all(sampled(family, 20)[0] < 1e-6 for family in families)
    code = "from tests.inference.test_callback_cache import json, sampled; "
    code += f"print(json.dumps([sampled(family, 31) for family in {families}]))"
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, cwd=Path(__file__).parents[2]
    )
    for error, loaded in json.loads(done.stdout):
        assert error < 1e-6
        assert loaded == (2 if version("nutpie") in _CHECKED else 0)

"""Every public function explains its arguments, and results show themselves safely in a notebook."""

import inspect
import re
import tomllib

import pandas as pd

import probfat as pf
from tests.conftest import ROOT
from tests.known_curves import known, table


def functions():
    owners = [pf, pf.physics, pf.measure, pf.classical, pf.plot]
    found = {f"{owner.__name__}.{name}": getattr(owner, name) for owner in owners for name in owner.__all__}
    internal = ("ask", "describe", "require_convergence", "return_levels", "selected", "with_its_warnings")
    for owner in (pf.Fit, pf.ExtremesFit, pf.Screening):
        found |= {
            f"{owner.__name__}.{name}": getattr(owner, name)
            for name in dir(owner)
            if name[0] != "_" and name not in internal
        }
    return {name: own for name, own in found.items() if inspect.isfunction(own)}


def test_every_function_names_each_argument_and_has_an_example():
    lacking = []
    for name, function in functions().items():
        text = inspect.getdoc(function) or ""
        entries = " ".join(
            line.partition(" : ")[0] for line in text.splitlines() if re.fullmatch(r"[\w*, ]+( : .*)?", line)
        )
        arguments = set(inspect.signature(function).parameters) - {"self", "options"}
        lacking += [f"{name}({own})" for own in arguments if not re.search(rf"\b{own}\b", entries)]
        lacking += [f"{name}: no example"] if ">>>" not in text else []
    assert lacking == []


def test_a_fit_and_its_checks_keep_a_label_as_text():
    label = "<img src=x>"
    frame = pd.concat([table("basquin").assign(condition=name) for name in (label, "b")])
    fit = known("basquin", frame=frame, draws=200, slope=(5, 9))
    shown = fit._repr_html_()
    assert "slope[&lt;img src=x&gt;]" in shown and "k in N ~ load^-k" in shown
    checks = pf.check(fit, sensitivity=False)
    assert all(finding.name in checks._repr_html_() for finding in checks.findings)
    assert label not in shown + checks._repr_html_()


def test_the_version_is_the_same_everywhere():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"\n## {version}\n" in (ROOT / "CHANGELOG.md").read_text()

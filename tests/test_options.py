"""Options are declared once, in the spec. Flags, keywords and the reference follow it."""

import inspect

import pytest

import probfat as pf
from probfat.cli import main
from probfat.model.spec import OPTION_SECTIONS
from probfat.tables.options import READING_OPTIONS

KINDS = [(pf.Spec, pf.fit, "fit"), (pf.ExtremesSpec, pf.extremes, "extremes")]


@pytest.mark.parametrize(("spec", "function", "command"), KINDS)
def test_every_option_is_a_flag_and_a_described_keyword(spec, function, command):
    fields = set(spec.model_fields)
    assert all(field.description for field in spec.model_fields.values())
    assert fields <= set(inspect.signature(function).parameters)
    assert all(f"\n{name} : " in function.__doc__ for name in fields)
    assert fields - {own.name for own in main.commands[command].params} == {"title", "table"}


def test_every_option_has_a_place_in_the_help(run):
    placed = [name for names in OPTION_SECTIONS.values() for name in names]
    assert sorted([*placed, "table", "title"]) == sorted(pf.Spec.model_fields | pf.ExtremesSpec.model_fields)
    shown = run("fit", "--help").stdout
    assert shown.index("--report") < shown.index("The model:") < shown.index("  --curve") < shown.index("  --seed")


def test_the_reader_takes_every_reading_option():
    assert set(READING_OPTIONS) <= set(inspect.signature(pf.read_tests).parameters)


def test_a_keyword_may_be_spelt_as_its_flag():
    assert pf.Spec(covariate="oven").replace(term=["frequency"]) == pf.Spec(covariates=["oven"], terms="frequency")

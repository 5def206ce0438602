"""The classes that users subclass, and a specimen's stressed size."""

import copy
import pickle

import pandas as pd
import pytest

import probfat as pf
from probfat.model.stressed_size import StressedSize, stated_sizes
from probfat.model.terms import TERMS


class Overload(pf.Term):
    name = "five-percent-more"

    def load_shift(self, p):
        return 0.05


@pytest.mark.parametrize("contract", [pf.Curve, pf.Term])
def test_a_contract_fits_on_a_page(contract):
    members = {name for name in (*dir(contract), *contract.__annotations__) if not name.startswith("_")}
    assert len(members) <= 15


def test_a_users_term_keeps_the_hooks_that_it_gained_when_it_is_copied(monkeypatch):
    monkeypatch.setattr(TERMS, "known", {})
    assert pf.register_term(Overload) is Overload
    term = TERMS.find(Overload.name)("its setting")
    for sent in (pickle.loads(pickle.dumps(term)), copy.deepcopy(term)):
        assert (sent.setting, sent.load_shift({}), sent.summary()) == ("its setting", 0.05, Overload.name)


def test_sizes_are_compared_in_one_unit_and_only_with_their_like():
    table = pd.DataFrame({"stress_mpa": [300, 200], "cycles": [1e4, 1e5], "runout": False, "length_in": 1.0})
    (inch,) = stated_sizes(pf.read_tests(table), slice(None))
    assert inch.value == pytest.approx(25.4) and StressedSize.from_label(inch.label, inch.value) == inch
    assert not inch.differs_from(
        [StressedSize("length", 30, "mm"), StressedSize("length", 1), StressedSize("volume", 1)]
    )
    assert inch.is_smaller_than([StressedSize("length", 40, "mm")])
    assert not inch.is_smaller_than([StressedSize("length", 10, "mm")])

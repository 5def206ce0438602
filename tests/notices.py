"""Asserting on warnings by their kind."""

from contextlib import contextmanager

from probfat.notices import held_back


@contextmanager
def warns_of(kind, **facts):
    """The block must issue a warning of this kind, with these among its facts."""
    with held_back() as issued:
        yield
    assert any(notice.kind == kind and facts.items() <= notice.facts.items() for notice in issued), issued

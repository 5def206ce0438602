"""Notices on a query of a fit."""

from probfat.notices import kind


@kind("not converged", "warning")
def unconverged_numbers() -> str:
    return "These numbers come from a fit that did not converge. Do not sign them."


@kind("extended", "warning")
def extension_not_kept() -> str:
    return "A fit does not keep what `extend` added to its model. Apply it to this one again."


@kind("ignored option", "warning")
def no_witnesses_to_skip() -> str:
    return "`skip_unusable` goes with a table of witnesses, and changes nothing here."

"""The errors and the warning that probfat raises on purpose."""


class InputError(ValueError):
    """Bad input. The message names the cause and a remedy; the command line exits with 2."""


class UnknownLabelError(InputError):
    """A query names a `label`, such as a condition or a build, that the fit does not have."""

    def __init__(self, message: str, label: str = "") -> None:
        super().__init__(message)
        self.label = label


class ConvergenceError(RuntimeError):
    """A result was asked of a fit that did not converge; the command line exits with 3."""


class ProbfatWarning(UserWarning):
    """A caveat that whoever signs the result should read."""

    @property
    def kind(self) -> str:
        """A short name for what the warning is about, such as "capped", which stays when its wording changes."""
        return str(self.args[0].kind)

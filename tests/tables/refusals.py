import re
from contextlib import contextmanager

import pytest

from probfat.cli.spelling import with_flags
from probfat.errors import InputError


@contextmanager
def refusal(pattern):
    """Expect an InputError whose message, as the command line spells it, has this pattern."""
    with pytest.raises(InputError) as caught:
        yield caught
    assert re.search(pattern, with_flags(str(caught.value))), with_flags(str(caught.value))

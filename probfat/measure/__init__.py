"""From raw measurements to model inputs: profiles, height maps, CT slices, pore lists and load records.

Lengths are in micrometres unless a name or a docstring says otherwise.
"""

import lazy_loader

# The names in __init__.pyi load on first use: a part reads its field from here, and needs no image library.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

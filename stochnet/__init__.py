"""Which road projects to build, in what order, and what could go wrong.

The names in `__all__` are the public interface. Everything in the subpackages is private.
"""

import lazy_loader

from stochnet.version import __version__ as __version__

# The names in __init__.pyi load on first use, so `stochnet --help` needs no numerical library.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

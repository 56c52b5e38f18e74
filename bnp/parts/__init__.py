"""Ready-made parts for a problem of your own. The built-in problems use the same ones.

`__init__.pyi` lists the names. They are imported on first use.
"""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)

"""What a command can leave unloaded, in a process that is all ours."""

import sys
from importlib import util

_TOOLS = "f2py", "testing", "polynomial", "random", "fft"


def defer_numpy_tools() -> None:
    """scipy takes every name from numpy, and with these over a hundred modules and 8 MiB that no run needs."""
    if "numpy" in sys.modules:
        return
    import numpy

    for name in _TOOLS:
        spec = util.find_spec(f"numpy.{name}")
        if spec and spec.loader and spec.name not in sys.modules:
            spec.loader = util.LazyLoader(spec.loader)
            sys.modules[spec.name] = module = util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)

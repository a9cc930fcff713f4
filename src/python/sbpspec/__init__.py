"""Is a one-dimensional wave system unstable, how fast does it grow, and at what frequency?

    import sbpspec
    tube = sbpspec.load("flame.model").define(k=2)    # or sbpspec.model(text), sbpspec.case("3b")
    tube.verdict().growth_rate
    tube.spectrum(20).eigenvalues                     # also .labels, .modes, .plot() and .save(prefix)

help(sbpspec.Problem) lists the tasks, and sbpspec.open(prefix) reads a stored result. The package does no numerics of
its own: it calls the C library.
"""
from ._entry import case, load, model, system
from ._entry import open as open  # noqa: F401; not in __all__, or import * would hide the built-in
from ._eigenvalues import Roots, Spectrum, Verdict
from ._evolution import Convergence, Evolution
from ._gains import Pseudospectrum, Response, Transient
from ._problem import Problem
from ._result import Fields, Result, ResultWarning
from ._studies import Critical, Sweep
from ._tracking import Track

__all__ = ["load", "model", "case", "system", "Problem", "Result", "Fields", "ResultWarning", "Verdict",
           "Roots", "Spectrum", "Sweep", "Critical", "Track", "Response", "Pseudospectrum", "Transient",
           "Evolution", "Convergence"]


def __getattr__(name: str) -> str:
    """__version__ is the library's, which is loaded only when it is needed."""
    from ._library import build

    if name != "__version__":
        raise AttributeError(f"module 'sbpspec' has no attribute {name!r}")
    return str(build().version.decode())

"""Hopf bifurcations of delay differential equations, predicted by analysis and measured with ensembles.

>>> model = tauscan.load("hutchinson")
>>> model.hopf(vary={"tau": (0, 3)})[0].value
1.5707963...
>>> model.verify(vary={"tau": (0, 3)}).verdict
'confirmed'

The methods of `Model` are named as the commands, and their keywords as the options.
"""

from . import _c
from ._catalogue import devices, models
from ._errors import Error, TauscanWarning
from ._figures import Figure
from ._model import Code, Model, load
from ._reports import Record, Report, Verification
from ._runs import Diagram, Series, Sweep
from ._tables import Table

__version__: str = _c.library.tauscan_version().decode()
__all__ = [
    "Code",
    "Diagram",
    "Error",
    "Figure",
    "Model",
    "Record",
    "Report",
    "Series",
    "Sweep",
    "Table",
    "TauscanWarning",
    "Verification",
    "devices",
    "load",
    "models",
]

for _name in __all__:  # so that pickles and tracebacks do not name the private modules
    globals()[_name].__module__ = __name__

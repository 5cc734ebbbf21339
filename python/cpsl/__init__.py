"""Solve cpsl models from data frames. All modelling and solving is done by the cpsl program; docs/python.md is the manual.

>>> model = cpsl.Model("model.cpsl")
>>> result = model.solve(data={"Sites": sites, "Customers": "customers.csv"}, set={"Gamma": 50})
>>> result["open"]
"""

from ._errors import Diagnostic, Error, ModelError, ModelWarning, UsageError
from ._model import Explanation, Model
from ._notebook import load_ipython_extension, register_magic
from ._process import Progress
from ._result import Result, Simulation

__all__ = [
    "Diagnostic",
    "Error",
    "Explanation",
    "Model",
    "ModelError",
    "ModelWarning",
    "Progress",
    "Result",
    "Simulation",
    "UsageError",
    "load_ipython_extension",
]

register_magic()

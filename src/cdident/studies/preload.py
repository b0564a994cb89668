"""Imported once by the server that forks the jobs, so that no job waits for the stack to load."""

import gc
import io
from importlib import import_module

import xarray as xr
from matplotlib.figure import Figure
from numba.core.registry import cpu_target

from cdident.provenance.environment import package_versions

_SLOW_IMPORTS = (
    "netCDF4 scipy.linalg scipy.optimize scipy.special matplotlib.figure mpl_toolkits.mplot3d "
    "matplotlib.backends.backend_agg matplotlib.backends.backend_pdf "
    # A forked job imports the main program again.
    "snakemake.cli"
)

for _module in _SLOW_IMPORTS.split():
    import_module(_module)
# Loads the fonts and what the first drawing imports.
_figure = Figure()
_figure.subplots()
for _format in ("pdf", "png"):
    _figure.savefig(io.BytesIO(), format=_format)
cpu_target.target_context.refresh()
xr.backends.list_engines()
package_versions()
# Collecting would touch, and so copy, every page that a job shares with the server.
gc.freeze()

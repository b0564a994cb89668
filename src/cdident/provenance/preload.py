"""Imported once by the server that forks the jobs, so that no job waits for the stack to load."""

import gc
import tempfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import xarray as xr
from numba.core.registry import cpu_target

from cdident.io.code import code_hashes
from cdident.io.netcdf import read_dataset, write_dataset
from cdident.provenance import environment
from cdident.provenance.recording import project_modules
from cdident.render.language.vocabulary import label
from cdident.render.plots.style import canvas, save

# What many jobs import. The first is the main program, which a forked job imports again.
_COMMON = """
snakemake.cli netCDF4 scipy.linalg
cdident.provenance.recording cdident.workflow.stages
cdident.render.plots.render cdident.render.tables.render
cdident.studies.kinds.boundaries cdident.studies.kinds.coefficients
cdident.studies.kinds.joint cdident.studies.kinds.run cdident.studies.kinds.smoothing
cdident.render.plots.lines cdident.render.plots.surfaces cdident.render.plots.diagrams
"""


def _rehearse() -> None:
    """Draw and store something. The libraries load fonts and more code when that is first done."""
    with canvas(2, 2) as figure, tempfile.TemporaryDirectory() as folder:
        figure.subplots().set_xlabel(f"{label('t', 'en')} $t$", parse_math=True)
        for suffix in ("pdf", "png"):
            save(figure, Path(folder, f"first.{suffix}"))
        write_dataset(xr.Dataset({"value": ("case", [1.0])}, {"case": ["a"]}), Path(folder, "a.nc"))
        xr.concat([read_dataset(Path(folder, "a.nc"))], "case")


# Compiling and drawing make many short-lived objects, which are cheaper to collect rarely.
gc.set_threshold(50_000)
# A fault here is met again by the job that it concerns, which can report it.
with suppress(Exception):
    # The hashes are kept, so a record names the code that was loaded even if it is edited later.
    code_hashes(_COMMON.split())
    for _module in _COMMON.split():
        import_module(_module)
    _rehearse()
cpu_target.target_context.refresh()
environment.package_versions()
environment.git_state_at_start(Path.cwd())
environment.cdident_commit()
environment.machine()
project_modules(Path())
# Collecting would touch, and so copy, every page that a job shares with the server.
gc.freeze()

"""Identify convection-diffusion transport, or any linear state-space model, by Kalman filtering.

The names in `__all__` are the whole public interface. Each is imported when it is first used,
so that the command line starts quickly.
"""

from pathlib import Path as _Path
from typing import TYPE_CHECKING

from cdident import lazy as _lazy

if TYPE_CHECKING:
    from cdident import workflow as workflow
    from cdident.errors import CdidentError as CdidentError
    from cdident.errors import InputError as InputError
    from cdident.errors import NumericalError as NumericalError
    from cdident.estimation.forecast import forecast as forecast
    from cdident.estimation.imbedding import invariant_imbedding as invariant_imbedding
    from cdident.estimation.information import fisher_information as fisher_information
    from cdident.estimation.likelihood import Trial as Trial
    from cdident.estimation.likelihood import fit as fit
    from cdident.estimation.many import fit_many as fit_many
    from cdident.estimation.optimisers.settings import Annealing as Annealing
    from cdident.estimation.optimisers.settings import ForwardDifferences as ForwardDifferences
    from cdident.estimation.optimisers.settings import Genetic as Genetic
    from cdident.estimation.optimisers.settings import Local as Local
    from cdident.estimation.quasilinearization import quasilinearization as quasilinearization
    from cdident.field.boundary.recover import recover_boundaries as recover_boundaries
    from cdident.field.design.design import design_experiment as design_experiment
    from cdident.field.fit.fit import fit_transport as fit_transport
    from cdident.field.model.component import Component as Component
    from cdident.field.model.component import Parameter as Parameter
    from cdident.field.synthetic import simulate_record as simulate_record
    from cdident.filters.batch.likelihood import neg_log_likelihoods as neg_log_likelihoods
    from cdident.filters.kalman import kalman_filter as kalman_filter
    from cdident.filters.kalman import neg_log_likelihood as neg_log_likelihood
    from cdident.filters.online import OnlineFilter as OnlineFilter
    from cdident.filters.smoother import smooth as smooth
    from cdident.filters.smoother import smooth_disturbances as smooth_disturbances
    from cdident.filters.smoother import smooth_outputs as smooth_outputs
    from cdident.filters.unknown_input.estimate import estimate_inputs as estimate_inputs
    from cdident.filters.unknown_input.online import OnlineInputFilter as OnlineInputFilter
    from cdident.io.netcdf import read_dataset as read_dataset
    from cdident.io.online import load_online as load_online
    from cdident.io.online import save_online as save_online
    from cdident.io.problem import load_problem as load_problem
    from cdident.measurements.read import read_measurements as read_measurements
    from cdident.problem.problem import Problem as Problem
    from cdident.problem.reading import ReadOptions as ReadOptions
    from cdident.provenance.recording import recorded as recorded
    from cdident.render.pages.results import write_results as write_results
    from cdident.statespace.continuous import discretise as discretise
    from cdident.statespace.matlab import matlab_normals as matlab_normals
    from cdident.statespace.model import StateSpace as StateSpace
    from cdident.statespace.parametric import AffineModel as AffineModel
    from cdident.statespace.simulate import simulate as simulate
    from cdident.statespace.structure import is_controllable as is_controllable
    from cdident.statespace.structure import is_observable as is_observable
    from cdident.studies.campaign import fit_probes as fit_probes
    from cdident.transport.differences import boundary_inputs as boundary_inputs
    from cdident.transport.differences import explicit_model as explicit_model
    from cdident.transport.differences import scheme_model as scheme_model
    from cdident.transport.differences import solve_explicit as solve_explicit
    from cdident.transport.differences import solve_scheme as solve_scheme

# The imports above are the one list of the public names, for type checkers and at run time.
__all__ = sorted(_lazy.public_names(_Path(__file__)))

# The Snakefiles of earlier releases import cdident.pipeline, which Python then finds there.
__path__.append(str(_Path(__file__).parent / "compat" / "old_names"))

# That of the installed package, so pyproject.toml alone states it. It too is found on first use.
__version__: str


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _lazy.installed_version(__name__)
    globals()[name] = _lazy.import_name(__name__, _Path(__file__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

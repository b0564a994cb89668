"""The fits to a stream's reaches, joined into one result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cdident.estimation.intervals import Z95, Estimate
from cdident.field.checks.check import Check
from cdident.field.fit.detail import Detail
from cdident.field.fit.result import Reach, TransportFit
from cdident.field.setup import Setup
from cdident.problem.coefficients import peclet

DILUTION = "dilution"


def joined_reaches(setup: Setup, fits: Sequence[TransportFit]) -> TransportFit:
    """Join the fits to the reaches of a stream into one result.

    Its own parameters are those of a uniform stream that would delay and spread a cloud as much.
    """
    reaches = tuple(
        Reach(*fit.setup.domain, _of_one_reach(fit), fit.converged, fit.status) for fit in fits
    )
    parameters, failed = _of_the_whole(reaches), [fit for fit in fits if not fit.converged]
    shares = np.cumprod([sum(fit.recovered.values()) or np.nan for fit in fits]).tolist()
    return replace(
        fits[0],
        parameters=parameters,
        reaches=reaches,
        titles={x: title for fit in fits for x, title in fit.titles.items()}
        | {DILUTION: "Dilution"},
        noise={},
        offsets={},
        error_shares={},
        converged=not failed,
        status=(failed or fits)[0].status,
        evaluations=sum(fit.evaluations for fit in fits),
        checks=tuple(_placed(one, fit.setup) for fit in fits for one in fit.checks),
        setup=setup,
        fitted=np.hstack([fit.fitted for fit in fits]),
        neg_log_likelihood=sum(fit.neg_log_likelihood for fit in fits),
        peclet=peclet({name: one.estimate for name, one in parameters.items()}, setup.length),
        degree=max(fit.degree for fit in fits),
        grid_shift=max(fit.grid_shift for fit in fits),
        detail=_joined_detail([fit.detail for fit in fits if fit.detail]),
        recovered={} if np.isnan(shares).any() else dict(zip(setup.names, shares, strict=True)),
    )


def _of_one_reach(fit: TransportFit) -> dict[str, Estimate]:
    """Return a reach's parameters. Its lower station's offset is the change of the background."""
    change = dict(zip(["background_change"], fit.offsets.values(), strict=False))
    return _with_dilution(fit.parameters) | change


def _with_dilution(parameters: dict[str, Estimate]) -> dict[str, Estimate]:
    """Add the dilution, which is the ratio of the discharges if no tracer is lost."""
    if (scale := parameters.get("scale")) is None:
        return parameters | {DILUTION: Estimate(1.0, 0.0, (1.0, 1.0), fixed=True)}
    low, high = (1 / end for end in reversed(scale.ci95))
    stderr = scale.stderr / scale.estimate**2
    return parameters | {
        DILUTION: replace(scale, estimate=1 / scale.estimate, stderr=stderr, ci95=(low, high))
    }


def _of_the_whole(reaches: Sequence[Reach]) -> dict[str, Estimate]:
    """Estimate v, alpha and the dilution of all the reaches together.

    The times of travel add up, and so do their variances, which are 2 alpha L / v^3. The errors of
    the reaches are taken as independent. That errs on the wide side, since a station that reads
    late lengthens one reach and shortens the next.
    """
    names, lengths = ("v", "alpha", DILUTION), np.array([one.end - one.start for one in reaches])
    found = [[reach.parameters[name] for reach in reaches] for name in names]
    v, alpha, dilution = values = np.array([[one.estimate for one in row] for row in found])
    times, variances = lengths / v, alpha * lengths / v**3
    mean_v = lengths.sum() / times.sum()
    whole = mean_v, mean_v**3 * variances.sum() / lengths.sum(), dilution.prod()
    # The derivatives of their logarithms by those of each reach's v, alpha and dilution.
    of_time, of_variance, none = times / times.sum(), variances / variances.sum(), 0 * lengths
    slopes = np.array(
        [
            [of_time, none, none],
            [3 * (of_time - of_variance), of_variance, none],
            [none, none, none + 1],
        ]
    )
    errors = np.array([[one.half_width / Z95 for one in row] for row in found]) / values
    shares = np.linalg.norm((slopes * errors).reshape(len(names), -1), axis=1).clip(max=10)
    parameters = {}
    for name, value, share, row in zip(names, map(float, whole), shares, found, strict=True):
        low, high = sorted((value * np.exp([-Z95 * share, Z95 * share])).tolist())
        is_given, is_known = all(x.fixed for x in row), all(x.identifiable for x in row)
        stderr = float(abs(value) * share)
        parameters[name] = Estimate(value, stderr, (low, high), row[0].unit, is_given, is_known)
    return parameters


def _placed(check: Check, reach: Setup) -> Check:
    """Name the reach in a check and in its warning."""
    place = "from {:g} to {:g}".format(*reach.domain)
    return replace(check, name=f"{check.name}, {place}", finding=f"{place}, {check.finding}")


def _joined_detail(details: Sequence[Detail]) -> Detail | None:
    """Set the fields and the curves of the reaches side by side.

    The field of each reach is on the scale of its lower station, and so steps at the upper one.
    """
    if not details:
        return None
    curves = [one.curves for one in details if one.curves]
    t = curves[0][0]
    return Detail(
        np.concatenate([one.x[bool(i) :] for i, one in enumerate(details)]),
        np.hstack([one.field[:, bool(i) :] for i, one in enumerate(details)]),
        axes={},
        excess=np.empty((0, 0)),
        curves=(t, np.column_stack([np.interp(t, own, c[:, 0]) for own, c in curves])),
    )

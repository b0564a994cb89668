"""How often the intervals of a field study's numbers hold the truth, on random streambeds.

The beds come from the finite volumes of the tests, which share nothing with the package's schemes.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

import cdident as cd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.beds import BULK, PROBE, exchanged, field_problem, probed, random_flux

HEAD_LENGTH, POSITION_ERROR, CAPACITY_ERROR = 0.4, 0.003, 0.08 * BULK
LEAST_HELD, LARGEST_MEDIAN_ERROR = 0.9, 0.03


def conductivity(rng):
    """The head has an offset of about 1 cm, and a noise of 2 mm."""
    flux, K = random_flux(rng), np.exp(rng.uniform(np.log(0.5), np.log(8)))
    t, z = probed(rng, flux)
    head = flux(t) * HEAD_LENGTH / K + rng.normal(0, 0.01) + rng.normal(0, 0.002, len(t))
    problem = cd.Problem(**field_problem())
    fit = cd.fit_transport(t, PROBE, z, problem, head=head, head_length=HEAD_LENGTH)
    return fit, {"K": (fit.parameters["hydraulic_conductivity"], K)}


def stated_errors(rng):
    """The true positions and the true heat capacity are drawn about the stated ones."""
    q, x = rng.uniform(-0.5, 0.6), rng.normal(PROBE, POSITION_ERROR)
    t, z = probed(rng, lambda t: q + 0 * t, x, rng.normal(BULK, CAPACITY_ERROR))
    errors = {"position_error": POSITION_ERROR, "heat_capacity_error": CAPACITY_ERROR}
    fit = cd.fit_transport(t, PROBE, z, cd.Problem(**field_problem()), offsets=True, **errors)
    return fit, {"Darcy flux": (fit.parameters["darcy_flux"], q)}


def exchange(rng):
    t, z = probed(rng, flux := random_flux(rng))
    fit = cd.fit_transport(t, PROBE, z, cd.Problem(**field_problem()), varying="v")
    return fit, {way: (fit.exchange.totals[way], x) for way, x in exchanged(flux, t).items()}


def report(study, seeds):
    """Print a line for each quantity, and return whether all reach their targets."""
    fits, results = zip(*(study(np.random.default_rng(seed)) for seed in seeds), strict=True)
    is_good, warned = True, sum(bool(fit.warnings) for fit in fits)
    for name in results[0]:
        found, truth = zip(*(one[name] for one in results), strict=True)
        estimate, _, low, high = np.transpose([one.numbers for one in found])
        # The sums of the simulator are exact only to round-off, which matters where they are zero.
        held = np.sum((low - 1e-9 <= truth) & (truth <= high + 1e-9))
        error = abs(estimate - truth)
        share = np.median(error[np.abs(truth) > 1e-9] / np.abs(truth)[np.abs(truth) > 1e-9])
        print(
            f"{name}: held {held} of {len(seeds)}, median error {share:.2%}, median half-width "
            f"{np.median(high - low) / 2:.3g}; {warned} fits warned",
            flush=True,
        )
        is_good &= held >= LEAST_HELD * len(seeds) and (
            name != "K" or share <= LARGEST_MEDIAN_ERROR
        )
    return is_good


if __name__ == "__main__":
    studies = {one.__name__: one for one in (conductivity, stated_errors, exchange)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", nargs="+", choices=studies, default=list(studies))
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 100), metavar=("FIRST", "STOP"))
    arguments = parser.parse_args()
    outcomes = [report(studies[name], range(*arguments.seeds)) for name in arguments.studies]
    sys.exit(not all(outcomes))

"""The default fit on random uniform beds, with flows of up to 3 m/day either way.

    python validation/random_beds.py [FIRST STOP]

No fit may end more than 0.5 in log-likelihood short of a search that starts at the truth, and at
most 5% may get a false warning. Exits with 1 if not.
"""

import sys
from collections import Counter
from pathlib import Path

import cdident as cd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.random_beds import false_warnings, from_the_truth, random_bed

SHORTFALL, FALSE_SHARE = 0.5, 0.05


def main(seeds: range) -> bool:
    counts = Counter[str]()
    for seed in seeds:
        *record, truth = random_bed(seed)
        fit = cd.fit_transport(*record)
        shortfall = fit.neg_log_likelihood - from_the_truth(fit, truth).neg_log_likelihood
        false, failed = false_warnings(fit), [check.name for check in fit.checks if check.failed]
        counts.update(failed, short=shortfall > SHORTFALL, falsely_warned=bool(false))
        if all(one.identifiable for one in fit.parameters.values()):
            counts["identified"] += 1
            for name, value in truth.items():
                low, high = fit.parameters[name].ci95
                counts[f"{name} covered"] += low <= value <= high
        if false or shortfall > SHORTFALL:
            found = {name: round(fit.parameters[name].estimate, 4) for name in truth}
            print(f"seed {seed}: {shortfall:.1f} short, {found}", *false, sep="; ", flush=True)
    print(f"of {len(seeds)}:", *(f"{name}: {count}" for name, count in counts.items()), sep="\n  ")
    return not counts["short"] and counts["falsely_warned"] <= FALSE_SHARE * len(seeds)


if __name__ == "__main__":
    sys.exit(not main(range(*map(int, sys.argv[1:] or [200]))))

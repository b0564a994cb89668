"""Least squares on two real temperature records, against fine-grid Crank-Nicolson fits.

    CDIDENT_FIELD_DATA=FOLDER python validation/fit_records.py

The references are least-squares fits themselves, not the truth, so maximum likelihood is only shown
beside them, and must converge. Exits with 1 on a miss.
"""

import os
import sys
from pathlib import Path

from cdident.field.fit.fit import fit_record
from cdident.field.result import rounded
from cdident.loading.record import load_record, with_flags
from cdident.problem.problem import Problem

STREAMBED = with_flags(
    Problem(), data={"columns": "3,4,5,6"}, sensors={"positions": [0.1, 0.2, 0.3, 0.4]}
)
SOIL = with_flags(
    Problem(),
    data={"columns": "9,11,13,15,17,19,21", "from": "2025-04-01", "to": "2025-04-30"},
    sensors={"positions": [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]},
)
# The file, its problem, the reference v and alpha, and the tolerance of v.
CASES = (
    ("streambed-hobo.csv", STREAMBED, 0.057, 0.0658, 0.01),
    ("streambed-hobo.csv", with_flags(STREAMBED, fit={"offsets": True}), -0.011, 0.0717, 0.01),
    ("soil-profile.csv", SOIL, 0.014, 0.0444, 0.01),
)


def main(folder: Path) -> bool:
    passed = True
    for name, problem, v, alpha, tolerance in CASES:
        print(f"{name}{' with offsets' * problem.fit.offsets}: reference {v}, {alpha}")
        for method in ("least-squares", "ml"):
            fit = fit_record(
                *load_record(folder / name, with_flags(problem, fit={"method": method}))
            )
            found = fit.parameters["v"], fit.parameters["alpha"]
            shown = "; ".join(f"{x.estimate:.5g} ({rounded(x)[2]})" for x in found)
            print(f"  {method}: {shown}; {len(fit.warnings)} warnings")
            close = (
                abs(found[0].estimate - v) <= tolerance
                and abs(found[1].estimate / alpha - 1) <= 0.03
            )
            passed &= fit.converged and (close or method == "ml")
    return passed


if __name__ == "__main__":
    if "CDIDENT_FIELD_DATA" not in os.environ:
        sys.exit("set CDIDENT_FIELD_DATA to the folder that holds the records")
    sys.exit(not main(Path(os.environ["CDIDENT_FIELD_DATA"])))

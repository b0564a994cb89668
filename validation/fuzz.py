"""Coverage-guided fuzzing of the three readers with atheris, which is installed separately.

    pip install --target .atheris atheris
    PYTHONPATH=.atheris python validation/fuzz.py measurements --seconds 120

Prints the number of inputs tried. On a crash, a hang of 20 s or 2 GB of memory it exits with an
error and leaves the input in the current folder.
"""

import argparse
import sys
import tempfile
import warnings
from collections.abc import Callable
from importlib import import_module
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description="Fuzz one of the readers.")
    parser.add_argument("target", choices=["formula", "problem", "measurements"])
    parser.add_argument("--seconds", type=int, default=120)
    arguments = parser.parse_args()

    atheris = import_module("atheris")
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    with atheris.instrument_imports(include=["cdident"]):
        targets = import_module("support.fuzz_targets")
    warnings.simplefilter("error")

    # libFuzzer ends the process itself, so this small folder is left to the system to remove.
    folder = Path(tempfile.mkdtemp(prefix="cdident-fuzz-"))
    scratch, corpus = folder / "input", folder / "corpus"

    def measurements(data: bytes) -> None:
        options = targets.OPTIONS[len(data) % len(targets.OPTIONS)]
        targets.check_measurements(data, options, scratch)
        targets.check_measurements(data, targets.OPTIONS[0], scratch)

    checks: dict[str, tuple[Callable[[bytes], None], list[str]]] = {
        "formula": (
            lambda data: targets.check_formula(data.decode(errors="replace")),
            targets.FORMULAS,
        ),
        "problem": (lambda data: targets.check_problem(data, scratch), targets.PROBLEMS),
        "measurements": (measurements, targets.MEASUREMENTS),
    }
    check, seeds = checks[arguments.target]
    corpus.mkdir()
    for number, seed in enumerate(seeds):
        (corpus / str(number)).write_bytes(seed.encode())
    flags = [f"-max_total_time={arguments.seconds}", "-timeout=20", "-rss_limit_mb=2000", "-seed=1"]
    atheris.Setup([sys.argv[0], str(corpus), *flags], check)
    atheris.Fuzz()


if __name__ == "__main__":
    main()

"""Write the two conda environments from pinned requirements on standard input, for `make lock`."""

import sys
from pathlib import Path

CONDA = ("python=3.11.17", "pip=26.2.1")
HEADERS = {
    "environment.yml": """\
# One environment for Snakemake and its jobs. Written by `make lock`.
# conda env create -f environment.yml, then in it: pip install --no-deps PATH_TO_CDIDENT
name: cdident
""",
    "workflow/envs/cdident.yaml": """\
# The environment of the jobs under `--sdm conda`. Written by `make lock`.
# cdident itself is taken from the Python that runs Snakemake.
""",
}


def main() -> None:
    pins = "".join(f"      - {line}\n" for line in sys.stdin.read().splitlines())
    if not pins:
        sys.exit("error: no requirements came in; run `make lock`")
    body = (
        "channels: [conda-forge]\ndependencies:\n"
        + "".join(f"  - {pin}\n" for pin in CONDA)
        + "  # The wheels of requirements/lock.txt, so that conda changes no result.\n"
        + f"  - pip:\n{pins}"
    )
    for name, header in HEADERS.items():
        Path(name).write_text(header + body, "utf-8")


if __name__ == "__main__":
    main()

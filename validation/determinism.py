"""Two clean runs, on 1 core and on 8, give the same bytes in every netCDF file, table and figure.

From the project's root: python validation/determinism.py [KEY=VALUE ...], such as size=quick.
"""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from cdident.io.files import file_hash

FOLDERS = ("data", "tables", "figures", "audit")


def clean_run(cores: int, overrides: list[str]) -> dict[str, str | None]:
    with TemporaryDirectory(prefix="cdident-determinism-") as scratch:
        start = time.perf_counter()
        command = [sys.executable, "-m", "snakemake", "--cores", str(cores), "--quiet", "all"]
        subprocess.run([*command, "--config", f"results={scratch}/results", *overrides], check=True)
        (results,) = Path(scratch).iterdir()
        files = [file for name in FOLDERS for file in (results / name).rglob("*") if file.is_file()]
        print(f"--cores {cores}: {len(files)} files in {time.perf_counter() - start:.0f} s")
        return {file.relative_to(results).as_posix(): file_hash(file) for file in files}


def main() -> int:
    one, eight = (clean_run(cores, sys.argv[1:]) for cores in (1, 8))
    different = sorted(name for name in one | eight if one.get(name) != eight.get(name))
    print(*different, f"{len(different)} of {len(one | eight)} files differ", sep="\n")
    return int(bool(different) or not one)


if __name__ == "__main__":
    sys.exit(main())

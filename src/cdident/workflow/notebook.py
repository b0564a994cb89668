"""Running a notebook on the results, with papermill."""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME, KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from cdident.errors import CdidentError
from cdident.io.files import atomic
from cdident.provenance.recording import note_use


class _Kernels(KernelSpecManager):
    """Jupyter's list of kernels, with "python3" as the Python that the job's record names.

    Jupyter's own "python3" could be any Python on the machine.
    """

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        if kernel_name != NATIVE_KERNEL_NAME:
            return super().get_kernel_spec(kernel_name)
        return KernelSpec(
            argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
            language="python",
            # In a conda environment, this is how cdident is found. Jupyter would expand a lone $.
            env={"PYTHONPATH": os.pathsep.join(sys.path).replace("$", "$$")},
        )


class _Manager(AsyncKernelManager):
    """A manager that starts kernels from that list."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=_Kernels(), **options)


def run_notebook(source: Path | str, target: Path | str, results: Path | str) -> None:
    """Run a notebook on the results, and save it with its outputs.

    Args:
        source: The notebook. Its cell of parameters has a variable `results`.
        target: The file to save it to.
        results: The results folder, which that variable is set to.

    Raises:
        CdidentError: If a cell fails. The message names the cell.
    """
    # Its cells may use any public name.
    note_use("cdident")
    source = Path(source)
    with atomic(Path(target)) as scratch, tempfile.TemporaryDirectory() as folder:
        executed = f"{folder}/{source.name}"
        try:
            papermill.execute_notebook(
                source,
                executed,
                parameters={"results": str(results)},
                kernel_manager_class=_Manager,
                progress_bar=False,
                request_save_on_cell_execute=False,
            )
        except papermill.PapermillExecutionError as error:
            raise CdidentError(
                f"notebooks/{source.name}: cell {error.cell_index}: {error.ename}: {error.evalue}"
            ) from None
        notebook = json.loads(Path(executed).read_bytes())
        # Jupyter runs a notebook in its own folder, so the saved one names the results from there.
        from_there = Path(os.path.relpath(results, Path(target).parent)).as_posix()
        for cell in notebook["cells"]:
            if "injected-parameters" in cell["metadata"].get("tags", ()):
                cell["source"] = ["# Parameters\n", f"results = {json.dumps(from_there)}\n"]
        scratch.write_text(json.dumps(notebook, indent=1, ensure_ascii=False) + "\n", "utf-8")

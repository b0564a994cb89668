"""A notebook runs in the Python that its record names."""

import json
import sys

from nbformat import v4, write

import cdident as cd


def test_another_kernel_called_python3_is_not_used(tmp_path, monkeypatch):
    other = tmp_path / "jupyter/kernels/python3"
    other.mkdir(parents=True)
    spec = {"argv": ["false"], "display_name": "Another Python", "language": "python"}
    (other / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    source, executed = tmp_path / "source.ipynb", tmp_path / "executed.ipynb"
    cells = [
        v4.new_code_cell("results = ''", metadata={"tags": ["parameters"]}),
        v4.new_code_cell("import sys; print(sys.executable)"),
    ]
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    write(v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), source)

    cd.workflow.run_notebook(source, executed, tmp_path)

    (output,) = json.loads(executed.read_text())["cells"][-1]["outputs"]
    assert output["text"] == [f"{sys.executable}\n"]

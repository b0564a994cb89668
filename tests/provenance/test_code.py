"""Following imports finds the code that a job runs."""

import subprocess
import sys

import pytest

from cdident.io.code import code_hashes, script_imports

LOADED = """
import sys, {module}
print(*(m.__file__.rpartition("/cdident/")[2] for n, m in sys.modules.items() if "cdident." in n))
"""


def test_every_module_that_python_loads_is_found():
    module = "cdident.studies.kinds.boundaries"
    loaded = subprocess.check_output(
        [sys.executable, "-c", LOADED.format(module=module)], text=True
    )
    modules = {name for name in loaded.split() if not name.endswith(("__init__.py", "lazy.py"))}
    assert "filters/unknown_input/mvu.py" in modules
    assert modules <= set(code_hashes([module]))


def test_imports_inside_functions_and_labels_count_and_other_code_does_not():
    code = code_hashes(["cdident.workflow.write_figure"])
    assert {"render/plots/lines.py", "render/language/labels/common.yaml"} <= set(code)
    assert not any(name.startswith("filters/") for name in code)


@pytest.mark.parametrize(
    "source",
    [
        "import cdident as cd\ncd.smooth(model, z).mean",
        "import cdident\ndef later():\n    return cdident.smooth",
        "from cdident import smooth as other",
        "from cdident.filters.smoother import smooth",
        "import cdident.filters.smoother",
    ],
)
def test_a_script_depends_on_the_public_names_that_it_uses_and_no_others(source, tmp_path):
    (tmp_path / "script.py").write_text(source)
    code = code_hashes(script_imports(tmp_path / "script.py")[1])
    assert code == code_hashes(["cdident.filters.smoother"])


@pytest.mark.parametrize("source", ["from cdident import *", "import cdident\ngetattr(cdident, x)"])
def test_a_script_that_could_use_any_name_depends_on_them_all(source, tmp_path):
    (tmp_path / "script.py").write_text(source)
    code = code_hashes(script_imports(tmp_path / "script.py")[1])
    assert {"filters/smoother.py", "field/fit/fit.py"} <= set(code)


def test_the_modules_beside_a_script_are_followed_to_the_library(tmp_path):
    files = {
        "script.py": "import json\nfrom tools.first import f",
        "tools/__init__.py": "",
        "tools/first.py": "from . import second",
        "tools/second.py": "import cdident as cd\ncd.smooth",
        "tools/unused.py": "",
    }
    (tmp_path / "tools").mkdir()
    for name, source in files.items():
        (tmp_path / name).write_text(source)
    modules, names = script_imports(tmp_path / "script.py")
    assert [module.name for module in modules] == ["__init__.py", "first.py", "second.py"]
    assert names == {"cdident.smooth"}

"""Following imports finds the code that a job runs."""

import subprocess
import sys

import pytest

from cdident.io.code import PACKAGE, code_hashes, imported_files, module_name, script_imports
from cdident.io.template import files_of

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


def test_every_data_file_of_the_library_counts_as_the_code_of_some_module():
    """Otherwise an edit to a label or a template would rerun nothing."""
    files = [file.relative_to(PACKAGE) for file in files_of([""], PACKAGE)]
    files = [file for file in files if file.parts[0] not in ("compat", "template", "py.typed")]
    files = [file for file in files if file.name != "LICENSE"]
    code = code_hashes(module_name(file) for file in files if file.suffix == ".py")
    assert set(code) == {file.as_posix() for file in files}


@pytest.mark.parametrize(
    "source",
    [
        "from cdident.errors import (\n    listed,\n)\ndef f(): ...",
        "def f(): ...\nclass C:\n    def g(self):\n        import cdident.errors\ndef h(): ...",
        'import cdident.errors\nTEXT = """\ndef f(): ...\n"""',
        '"""\nimport cdident.lazy\n"""\nimport cdident.errors\n@print\ndef f(): ...',
    ],
)
def test_an_import_is_found_wherever_it_stands(source, tmp_path):
    (tmp_path / "module.py").write_text(source)
    assert imported_files(tmp_path / "module.py") == {PACKAGE / "errors.py"}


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

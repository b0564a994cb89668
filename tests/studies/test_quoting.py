"""Captions that take their settings from the experiment."""

import pytest
from support.project import edit, write_config

from cdident.errors import InputError
from cdident.studies.project import load_project


def caption(root, text, **keys):
    entry = {"kind": "pivot", "data": ["errors"], "rows": ["method"], "columns": ["quantity"]}
    (root / "config/tables/all.yaml").write_text(repr({"errors": entry | keys | {"caption": text}}))
    return load_project(root / "config", {}).tables["errors"].caption


@pytest.fixture
def root(tmp_path):
    write_config(tmp_path)
    return tmp_path


def test_a_caption_follows_its_experiment(root):
    text = "v = {{equation.v}}, x = {{positions}}, σ = {{sigma}}, {{replicates}} runs"
    keys = {"select": {"case": "loud"}}
    assert caption(root, text, **keys).en == "v = 2, x = 0.2 and 0.8, σ = 0.3, 6 runs"
    edit(root / "config/problems/rod.yaml", "[1, 4]", "[1, 2, 4]")
    edit(root / "config/experiments/errors.yaml", "0.09", "1.0e-10")
    assert caption(root, text, **keys).ru == "v = 2, x = 0.2, 0.4 и 0.8, σ = 10⁻⁵, 6 runs"


def test_another_experiment_and_the_selection_can_be_quoted(root):
    text = "{{single:sigma}} {{select.case}} {{algorithm}} {{sensors.nodes.1}}"
    assert caption(root, text, select={"case": "loud"}).en == "0.01 loud 3.2 and 3.3 4"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{{sigma}}", "is both 0.3 and 0.03 here"),
        ("{{equation.w}}", "is no setting of errors"),
        ("{{equation}}", "is no setting of errors"),
        ("{{nothing:sigma}}", "is no setting of nothing"),
    ],
)
def test_a_quote_without_one_value_is_refused(text, message, root):
    with pytest.raises(InputError, match=f"all.yaml: errors.*{message}"):
        caption(root, text)

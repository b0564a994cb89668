"""The figures and tables in config/."""

import re
import subprocess
import sys
from operator import attrgetter

import pytest
import yaml
from support.example_problems import CONFIG
from support.studies import project

import cdident as cd

FIGURES, TABLES = project().figures, project().tables


@pytest.mark.parametrize(
    ("kind", "specs", "per_chapter"),
    [("figure", FIGURES, [6, 9, 18, 29]), ("table", TABLES, [0, 12, 3, 1])],
)
def test_everything_in_the_dissertation_has_an_entry(kind, specs, per_chapter):
    printed = {
        f"{kind}-{chapter}.{number}"
        for chapter, count in enumerate(per_chapter, start=1)
        for number in range(1, count + 1)
    }
    assert {name for name in specs if re.fullmatch(rf"{kind}-\d\.\d+", name)} == printed


def test_every_caption_is_in_both_languages():
    for name, spec in (FIGURES | TABLES).items():
        assert re.search("[а-я]", spec.caption.ru), name
        assert not re.search("[а-я]", spec.caption.en), name


def test_no_caption_types_a_setting_that_it_could_quote():
    typed = re.compile(r"(σ²?|\bx|\bv|α) = \d|\d (runs|replicates|evaluations)|algorithm 3\.")
    found = {
        name: typed.search(entry["caption"]["en"])
        for path in [*CONFIG.glob("figures/*.yaml"), *CONFIG.glob("tables/*.yaml")]
        for name, entry in yaml.safe_load(path.read_text("utf-8")).items()
        if entry.get("data")
    }
    assert len(found) > 100
    assert {name: match.string for name, match in found.items() if match} == {}


def test_each_component_of_the_dissertations_program_names_a_function_of_ours():
    rows, parts = TABLES["table-4.1"].rows, FIGURES["figure-4.1"].parts
    assert len(rows) == len(parts) == 7
    for row, part in zip(rows, parts, strict=True):
        assert (row[0], row[-1]) == (part.name, part.note)
        names = re.findall(r"cd\.([\w.]+)", part.note.en)
        assert names
        assert all(callable(attrgetter(name)(cd)) for name in names)


def test_validating_the_entries_imports_nothing_heavy():
    script = (
        "import sys, cdident.render.plots.spec, cdident.render.tables.spec; print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"matplotlib", "xarray", "schemdraw"} & set(modules)

"""Our lengths and times against the UDUNITS library, for every spelling in its own database."""

from itertools import product
from pathlib import Path
from xml.etree import ElementTree

import pytest

from cdident.io.udunits import metres_in, seconds_in

cf_units = pytest.importorskip("cf_units")


def spellings(kind):
    database = Path(cf_units.__file__).parent / "etc" / "share"
    entries = (x for path in database.glob("*.xml") for x in ElementTree.parse(path).iter(kind))
    tags = ("name", "singular", "plural", "symbol")
    return {x.text for entry in entries for x in entry.iter() if x.tag in tags and len(x) == 0}


def size_in(base, label):
    try:
        ratio = cf_units.Unit(label) / cf_units.Unit(base)
        return ratio.convert(1.0, "1") if ratio.is_dimensionless() else None
    except ValueError:
        return None


@pytest.mark.parametrize(("base", "ours"), [("m", metres_in), ("s", seconds_in)])
def test_every_spelling_has_the_size_that_udunits_gives_it(base, ours):
    units = {label for label in spellings("unit") if size_in(base, label)}
    forms = {x for unit in units for x in (unit, f"{unit}s", f"{unit}es", unit.upper())}
    forms -= {"ds", "hs"}  # These are no plurals, but seconds that have a prefix already.
    labels = {prefix + form for prefix, form in product({"", *spellings("prefix")}, forms)}
    labels |= {x.format(unit) for unit in units for x in ("0.01 {}", "1e3*{}", "{}/100")}
    with cf_units.suppress_errors():
        sizes = {label: size for label in labels if (size := size_in(base, label))}
    assert len(sizes) > 2000
    assert {label: ours(label) for label in sizes} == pytest.approx(sizes, rel=1e-7, abs=0)


@pytest.mark.parametrize(("base", "ours"), [("m", metres_in), ("s", seconds_in)])
def test_no_unit_of_another_quantity_is_taken_for_one(base, ours):
    others = {label for label in spellings("unit") if not size_in(base, label)}
    assert len(others) > 300
    assert [label for label in (*others, "m/s", "m2", "0 m", "s/0") if ours(label)] == []

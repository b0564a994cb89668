"""Cut the two fonts in this folder from matplotlib's DejaVu Sans. Run it to make them again.

A PDF holds only the glyphs that it uses, and picking those from the whole font of 6,000 takes
longer than drawing a figure. These copies have the usual letters and signs. Any other character
still comes from the whole font.
"""

from pathlib import Path

import matplotlib as mpl
from fontTools import subset  # type: ignore[import-untyped]

LATIN = "20-7E,A0-FF,109,152-153,15D,175,177,300-308"
GREEK_AND_RUSSIAN = "391-3A9,3B1-3C9,401,410-44F,451"
SIGNS = "1D40,1D62,2C7C,2010-2026,2030-2033,2070-209C,2116,2190-2193,2202-221E,2248,2260-2265"


def cut(name: str) -> None:
    """Write the cut copy of one of matplotlib's fonts beside this file."""
    options = subset.Options(legacy_kern=True)
    # These tables are the slowest to pick from. The table `kern` still spaces the letters.
    options.drop_tables += ["GPOS", "GSUB", "GDEF", "MATH", "FFTM"]
    options.name_IDs, options.glyph_names, options.notdef_outline = ["*"], True, True
    font = subset.load_font(Path(mpl.get_data_path(), "fonts", "ttf", f"{name}.ttf"), options)
    cutter = subset.Subsetter(options)
    cutter.populate(unicodes=subset.parse_unicodes(f"{LATIN},{GREEK_AND_RUSSIAN},{SIGNS}"))
    cutter.subset(font)
    # An SVG tells glyphs apart by this name and their number, which differs from the whole font's.
    for record in (one for one in font["name"].names if one.nameID == 6):
        record.string = f"{name}-Cut"
    subset.save_font(font, Path(__file__).with_name(f"{name}-Cut.ttf"), options)


if __name__ == "__main__":
    cut("DejaVuSans")
    cut("DejaVuSans-Bold")

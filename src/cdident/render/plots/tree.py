"""A whole above its parts, each with a note beside it."""

from cdident.render.language.text import Language
from cdident.render.plots.diagram import Sheet
from cdident.render.plots.layout import wrap
from cdident.render.plots.spec import Tree
from cdident.render.plots.style import Picture

# In inches: round the words in a box, between boxes, and from the trunk to the parts.
_PADDING, _GAP, _BRANCH = 0.1, 0.16, 0.35
_CHARACTERS = 52


def draw_tree(figure: Picture, spec: Tree, language: Language) -> None:
    sheet = Sheet(figure)
    root = sheet.block(heading=spec.root[language])
    parts = [sheet.block(heading=part.name[language]) for part in spec.parts]
    notes = [sheet.block(words=wrap(part.note[language], _CHARACTERS)) for part in spec.parts]
    left, right = (max(x.width for x in blocks) + 2 * _PADDING for blocks in (parts, notes))
    across, down = root.width + 4 * _PADDING, root.height + 2 * _PADDING
    sheet.box("terminal", root, (across / 2 - _BRANCH, down / 2), across, down)
    top = middle = 0.0
    for part, note in zip(parts, notes, strict=True):
        down = max(part.height, note.height) + 2 * _PADDING
        middle, top = top - _GAP - down / 2, top - _GAP - down
        sheet.connect((0, middle), (_BRANCH, middle), arrow=False)
        sheet.box("process", part, (_BRANCH + left / 2, middle), left, down)
        sheet.connect((_BRANCH + left, middle), (2 * _BRANCH + left, middle))
        sheet.box("note", note, (2 * _BRANCH + left + right / 2, middle), right, down)
    sheet.connect((0, 0), (0, middle), arrow=False)
    sheet.finish()

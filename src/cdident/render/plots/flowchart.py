"""A flowchart that runs down the page, with its loops returning on the right."""

from cdident.render.language.text import Language, Text
from cdident.render.language.vocabulary import label
from cdident.render.plots.diagram import Block, Sheet
from cdident.render.plots.layout import wrap
from cdident.render.plots.spec import Flowchart, Step
from cdident.render.plots.style import Picture

GAP = 0.17
PADDING = 0.07
_CHARACTERS = 52


def draw_flowchart(figure: Picture, spec: Flowchart, language: Language) -> None:
    sheet = Sheet(figure)
    blocks = [_block(sheet, step, language) for step in spec.steps]
    width = max(block.width for block in blocks) + 5 * PADDING
    targets = {step.back_to for step in spec.steps} - {None}
    entries: dict[str | None, float] = {}
    y, margin = 0.0, width / 2
    for index, (step, block) in enumerate(zip(spec.steps, blocks, strict=True)):
        if index:
            answered = spec.steps[index - 1].shape == "decision"
            gap = GAP + 0.12 * (answered or step.name in targets)
            sheet.connect((0, y), (0, y - gap))
            entries[step.name] = y - gap + GAP
            y -= gap
        else:
            entries[step.name] = y + GAP
        across, down = _size(step.shape, block, width)
        sheet.box(step.shape.replace("choice", "decision"), block, (0, y - down / 2), across, down)
        margin = max(margin, across / 2)
        if step.shape == "decision":
            corner = (across / 2, y - down / 2)
            margin = _loop(sheet, step, corner, margin, entries[step.back_to], language)
            onward = sheet.block(words=label("no" if step.back_on else "yes", language))
            sheet.write(onward, (0.1 + onward.width / 2, y - down - 0.1))
        y -= down
        if step.shape == "choice":
            y, reach = _options(sheet, step.options, y, language)
            margin = max(margin, reach)
    sheet.finish()


def _block(sheet: Sheet, step: Step, language: Language) -> Block:
    narrow = step.shape in ("decision", "choice")
    words = wrap(step.text[language], 18 if narrow else _CHARACTERS) if step.text else ""
    if step.formulas or step.shape == "terminal":
        return sheet.block(heading=words, formulas=step.formulas)
    return sheet.block(words=words)


def _size(shape: str, block: Block, width: float) -> tuple[float, float]:
    if shape == "terminal":
        return max(1.0, block.width + 0.4), block.height + 2 * PADDING
    if shape in ("decision", "choice"):
        # The smallest rhombus round a rectangle is twice its size.
        return 2 * block.width + 0.35, 2 * block.height + 0.14
    return width, block.height + 2 * PADDING


def _loop(
    sheet: Sheet,
    step: Step,
    corner: tuple[float, float],
    margin: float,
    entry: float,
    language: Language,
) -> float:
    """Go back from a decision's right corner, outside `margin`. Returns the new margin."""
    y = corner[1]
    answer = sheet.block(words=label("yes" if step.back_on else "no", language))
    sheet.write(answer, (corner[0] + 0.05 + answer.width / 2, y + 0.11))
    if step.via is None:
        x = margin + 0.5
        sheet.connect(corner, (x, y), (x, entry), (0, entry))
        return x
    block = sheet.block(words=wrap(step.via[language], 20))
    across, down = block.width + 2 * PADDING, block.height + 2 * PADDING
    x = max(margin + 0.3, corner[0] + 0.45 + across / 2)
    sheet.connect(corner, (x - across / 2, y))
    sheet.box("process", block, (x, y), across, down)
    sheet.connect((x, y + down / 2), (x, entry), (0, entry))
    return x + across / 2


def _options(
    sheet: Sheet, options: tuple[Text, ...], y: float, language: Language
) -> tuple[float, float]:
    """Branch at height y and join again. Returns the height of the joint and the half-width."""
    blocks = [sheet.block(words=wrap(text[language], 66 // len(options))) for text in options]
    across = max(block.width for block in blocks) + 2 * PADDING
    down = max(block.height for block in blocks) + 2 * PADDING
    fork = y - GAP / 2
    top, joint = fork - GAP, fork - GAP - down - GAP / 2
    xs = [(index - (len(blocks) - 1) / 2) * (across + 0.1) for index in range(len(blocks))]
    sheet.connect((0, y), (0, fork), arrow=False)
    for x, block in zip(xs, blocks, strict=True):
        sheet.connect((x, fork), (x, top))
        sheet.box("process", block, (x, top - down / 2), across, down)
        sheet.connect((x, top - down), (x, joint), arrow=False)
    if len(xs) > 1:
        for level in (fork, joint):
            sheet.connect((xs[0], level), (xs[-1], level), arrow=False)
    return joint, xs[-1] + across / 2

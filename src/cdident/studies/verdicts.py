"""Judging regenerated values against the print, by the class given to each cell in advance.

Every test is written so that NaN fails it. The limits for round-off were set after a prototype of
the optimiser, and before this project's own run.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

CLASSES = ("digits", "statistical", "optimiser", "breakdown", "misreported")
# So wide that chance alone gives no miss among some 800 cells, in about 19 runs of 20.
STANDARD_ERRORS = 4
# A printed row is one draw of round-off. It is plausible if this share of our draws is like it.
LEAST_SHARE = 0.05
# Wrecked fits end anywhere in the box, so only the order of their errors can agree.
WRECKED_FACTOR = 10
# The floor that differences leave depends on their step, which the print does not give.
FLOOR_FACTOR = 3
# The rows that annealing brought close to the optimum, and those that meet that floor.
ANNEALING, SVD = "SA", "SVD"


@dataclass(frozen=True)
class Regenerated:
    """Our numbers for one printed cell. What an experiment does not provide is NaN.

    Attributes:
        value: The statistic that the cell prints.
        stderr: Its Monte Carlo standard error.
        at_optimum: The same statistic of the converged optima.
        at_optimum_stderr: Its standard error.
        cramer_rao: The same statistic at the Cramer-Rao bound.
        failed: The number of fits that gave no answer.
        lowest: The least of the estimates behind the value.
        highest: The greatest of them.
    """

    value: float = math.nan
    stderr: float = math.nan
    at_optimum: float = math.nan
    at_optimum_stderr: float = math.nan
    cramer_rao: float = math.nan
    failed: float = math.nan
    lowest: float = math.nan
    highest: float = math.nan


@dataclass(frozen=True)
class PrintedCell:
    """A printed number, with ours.

    Attributes:
        expect: The cell's class, one of `CLASSES`.
        printed: The number as it is printed, or "" for a dash.
        ours: Our numbers under the stated setting.
        explained: Our numbers under the setting that explains the print, if that is another.
        method: The label of the cell's method.
        statistic: The name of its statistic.
    """

    expect: str
    printed: str
    ours: Regenerated
    explained: Regenerated | None = None
    method: str = ""
    statistic: str = ""

    @property
    def target(self) -> float:
        """The printed number, or NaN for a dash."""
        return float(self.printed or "nan")

    @property
    def counterpart(self) -> Regenerated:
        """Our numbers under the setting that the print is taken to have had."""
        return self.explained or self.ours

    @property
    def band(self) -> float:
        """How far our value may be from the print by chance.

        The print is a Monte Carlo estimate too, so the difference has twice the variance.
        """
        return STANDARD_ERRORS * math.sqrt(2) * self.counterpart.stderr + self.half_digit

    @property
    def half_digit(self) -> float:
        """Half a unit of the last printed digit."""
        return 0.5 * 10.0 ** int(Decimal(self.printed).as_tuple().exponent)


@dataclass(frozen=True)
class Judgement:
    """The verdict on one cell.

    Attributes:
        verdict: A word such as "match" or "miss".
        tolerance: The band that was allowed around the print.
        reference: The converged or the Cramer-Rao value, if the verdict used one.
        reason: The test that a miss failed.
    """

    verdict: str
    tolerance: float = math.nan
    reference: float = math.nan
    reason: str = ""


def printed_state(row: Sequence[tuple[str, str]]) -> str:
    """Say what round-off did to a printed row, given each of its cells as (expect, printed)."""
    if not all(printed for _, printed in row):
        return "undefined"
    return "wrecked" if any(expect == "breakdown" for expect, _ in row) else "sound"


def judge_by_ensemble(row: Sequence[PrintedCell], state: str, share: float) -> Judgement | None:
    """Judge a whole row by the ensemble, or return None if its cells are to be judged singly.

    The cells hold the statistics of the ensemble's fits in the row's `state`, which are `share` of
    all. Only a sound row that is common in the ensemble is judged singly.
    """
    if not share >= LEAST_SHARE:
        return Judgement("miss", reason="rare-state")
    if state == "sound":
        return None
    if state == "wrecked" and not all(map(_like_the_wrecked_fits, row)):
        return Judgement("miss", reason="unlike-wrecked")
    return Judgement("consistent")


def judge_sound(
    own: PrintedCell,
    drawn: PrintedCell,
    case: Sequence[PrintedCell] = (),
    tolerance: float | None = None,
) -> Judgement:
    """Judge a cell of a sound row by our table's value, or else by the ensemble's sound fits.

    The band is that of the sound fits. A few wrecked ones would widen it until anything matched.
    """
    counterpart = replace(own.counterpart, stderr=drawn.counterpart.stderr)
    own = replace(own, explained=counterpart) if own.explained else replace(own, ours=counterpart)
    by_table, by_ensemble = (judge(cell, case, tolerance) for cell in (own, drawn))
    if by_table.verdict == "miss" and by_ensemble.verdict != "miss":
        return replace(by_ensemble, verdict="consistent")
    return by_table


def judge(
    cell: PrintedCell, case: Sequence[PrintedCell] = (), tolerance: float | None = None
) -> Judgement:
    """Judge one cell by its class.

    `case` holds all the cells of the same case. A `tolerance` takes the place of the class's own.
    """
    if cell.expect == "breakdown":
        return Judgement("shown")  # There is no ensemble to judge it by.
    if cell.expect == "misreported":
        return _judge_misreported(cell)
    band = tolerance or (cell.half_digit if cell.expect == "digits" else cell.band)
    if abs(cell.ours.value - cell.target) <= band:
        return Judgement("match", band)
    if cell.expect != "optimiser" or tolerance is not None:
        return Judgement("miss", band, reason="outside-band")
    if cell.method == SVD:
        if cell.statistic != "mean" and _within_factor(cell, FLOOR_FACTOR):
            return Judgement("consistent", band)
        return Judgement("miss", band, reason="outside-band")
    return _judge_stopped_early(cell, case)


def _judge_misreported(cell: PrintedCell) -> Judgement:
    """Require that the stated setting meets the Cramer-Rao bound, and another meets the print.

    The bound is on the optimum itself, so converged fits are held to it, if there are any.
    """
    ours = cell.ours
    best, stderr = ours.at_optimum, ours.at_optimum_stderr
    if math.isnan(stderr):
        best, stderr = ours.value, ours.stderr
    reason = ""
    if not abs(best - ours.cramer_rao) <= STANDARD_ERRORS * stderr:
        reason = "off-bound"
    elif cell.explained is None or not abs(cell.explained.value - cell.target) <= cell.band:
        reason = "unexplained"
    return Judgement("miss" if reason else "explained", cell.band, ours.cramer_rao, reason)


def _judge_stopped_early(cell: PrintedCell, case: Sequence[PrintedCell]) -> Judgement:
    """Judge a cell whose printed search stopped short: ours must be nearer to the optimum.

    That counts only if our optimum is the one that the print was nearing, as its annealing shows.
    """
    best = cell.ours.at_optimum
    means = [one for one in case if one.method == ANNEALING and one.statistic == "mean"]
    reason = ""
    if not (means and all(abs(one.ours.at_optimum - one.target) <= one.band for one in means)):
        reason = "other-optimum"
    elif not abs(cell.ours.value - best) < abs(cell.target - best):
        reason = "farther"
    return Judgement("miss" if reason else "closer", cell.band, best, reason)


def _like_the_wrecked_fits(cell: PrintedCell) -> bool:
    if cell.statistic == "mean":
        return cell.counterpart.lowest <= cell.target <= cell.counterpart.highest
    return _within_factor(cell, WRECKED_FACTOR)


def _within_factor(cell: PrintedCell, factor: float) -> bool:
    return cell.target / factor <= cell.counterpart.value <= cell.target * factor

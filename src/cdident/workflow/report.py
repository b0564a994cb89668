"""Writing the report of a run, stamped with the time, the version and the commits."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cdident.provenance import environment
from cdident.render.language.vocabulary import Language, label
from cdident.render.pages.run import write_run_page


def write_report(
    path: Path | str,
    results: Iterable[Path | str],
    *,
    figures: Mapping[str, Any],
    tables: Mapping[str, Any],
    listings: Mapping[str, str],
    findings: str | None,
    language: Language,
    quick: bool,
    seed: int | None = None,
) -> None:
    """Write the HTML report of a run, with its verdicts, findings, figures and tables.

    Args:
        path: The page to write, which lies at the top of the results folder.
        results: The files in that folder that the page may show or link to.
        figures: The entries of the figures in the config, by name.
        tables: The entries of the tables in the config, by name.
        listings: For each experiment that stands for a listing in the dissertation, its record,
            named from the results folder.
        findings: The data file of the findings, named from the results folder, or None.
        language: "en" or "ru".
        quick: Whether the run had `size: quick`.
        seed: The run's seed, which the page states if it is given.
    """
    commit, dirty = environment.git_state_at_start(Path.cwd())
    own_commit, edits = environment.cdident_commit(), label("made.edits", language)
    if own_commit == commit:  # The project is a checkout of cdident itself.
        own_commit = None
    facts = {
        "time": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        "version": environment.package_versions().get("cdident"),
        "own_commit": own_commit and own_commit[:10],
        "commit": commit and commit[:10] + (f" {edits}" if dirty else ""),
        "seed": None if seed is None else str(seed),
    }
    made = [f"{label(f'made.{key}', language)} {x}" for key, x in facts.items() if x]
    entries = {"figure": figures, "table": tables}
    write_run_page(Path(path), results, entries, listings, findings, language, quick, made)

"""The report of a run, with what only the run knows of itself."""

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
    """Write the report into the results folder, from the files `results` in that folder.

    `figures` and `tables` are entries of the config by name. `listings` maps an experiment to its
    record, and `findings` is the data file of the findings, both named from the folder. The page
    says when it was made, and from which version, commits and `seed`.
    """
    commit, dirty = environment.git_state_at_start(Path.cwd())
    own_commit, edits = environment.cdident_commit(), label("made.edits", language)
    facts = {
        "time": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        "version": environment.package_versions().get("cdident"),
        "own_commit": own_commit != commit and own_commit and own_commit[:10],
        "commit": commit and commit[:10] + (f" {edits}" if dirty else ""),
        "seed": None if seed is None else str(seed),
    }
    made = [f"{label(f'made.{key}', language)} {x}" for key, x in facts.items() if x]
    entries = {"figure": figures, "table": tables}
    write_run_page(Path(path), results, entries, listings, findings, language, quick, made)

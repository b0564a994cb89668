"""What the workflow's rules and scripts call, and yours may call too. See docs/workflow.md.

Each name is imported when it is first used, so that a job loads and depends on only what it uses.
For the same reason, the small modules behind the scripts of different rules are kept apart.
"""

from pathlib import Path as _Path
from typing import TYPE_CHECKING

from cdident import lazy as _lazy

if TYPE_CHECKING:
    from cdident.io.files import atomic as atomic
    from cdident.provenance.job import script as script
    from cdident.provenance.recording import write_dataset as write_dataset
    from cdident.render.document import write_document as write_document
    from cdident.render.plots.render import write_figure as write_figure
    from cdident.render.tables.render import write_table as write_table
    from cdident.studies.comparison import write_comparison as write_comparison
    from cdident.workflow.notebook import run_notebook as run_notebook
    from cdident.workflow.report import write_report as write_report
    from cdident.workflow.results import check_results as check_results
    from cdident.workflow.results import export_results as export_results
    from cdident.workflow.results import prune_results as prune_results
    from cdident.workflow.snakefile import checked_yaml as checked_yaml
    from cdident.workflow.snakefile import load_project as load_project
    from cdident.workflow.snakefile import lock_results as lock_results
    from cdident.workflow.snakefile import run_script as run_script
    from cdident.workflow.stages import run_stage as run_stage
    from cdident.workflow.stages import stage_module as stage_module

__all__ = sorted(_lazy.public_names(_Path(__file__)))


def __getattr__(name: str) -> object:
    return _lazy.import_name(__name__, _Path(__file__), name)


def __dir__() -> list[str]:
    return __all__

"""Everything that decides a job's outputs, apart from the content of its inputs."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class Recipe(BaseModel):
    """Paths in `inputs` and `outputs` are relative to the results folder.

    `task` is the module whose `run` makes the outputs. `config_files` are where the settings
    were written, and `code` maps each file of cdident that the task needs to its hash.
    """

    model_config = ConfigDict(frozen=True)

    rule: str
    name: str
    task: str
    settings: dict[str, Any]
    seeds: dict[str, Any] = {}
    config_files: tuple[str, ...] = ()
    code: dict[str, str]
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...]

    @property
    def key(self) -> str:
        return f"{self.rule}/{self.name}"

    @property
    def record_path(self) -> str:
        return f"provenance/{self.key}.json"

"""The provenance record of one finished job, and how it is read back."""

import json
from pathlib import Path, PurePath
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ValidationError, model_validator

from cdident.errors import InputError
from cdident.io.netcdf import read_attributes

FORMAT = 2
MAX_BYTES = 20_000_000

Stored = TypeVar("Stored", bound=BaseModel)
# A rule's files by name. One without a name has its place in the list as its key.
Files = dict[str, str | list[str]]


def stays_inside(name: str) -> bool:
    """Whether a path that is joined to a folder leads to something in that folder."""
    native = PurePath(name)  # Windows also has drives and backslashes.
    return not (
        {"", ".", ".."} & {*name.split("/"), *native.parts} or native.anchor or "\0" in name
    )


def _inner_path(name: str) -> str:
    if not stays_inside(name):
        raise ValueError(f"the path {name!r:.80} does not stay inside its folder")
    return name


# A record may come from anywhere, so its paths are checked as it is read.
InnerPath = Annotated[str, AfterValidator(_inner_path)]


class Recipe(BaseModel):
    """What decides a job's outputs, apart from the content of its inputs.

    `rule` and `name` are the two parts of the record's path, `task` is the name of the script and
    `settings` are the rule's params. `code` maps each file of cdident that the job needs to its
    hash. `inputs` and `outputs` are named from the results folder.
    """

    rule: InnerPath
    name: InnerPath
    task: str
    settings: dict[str, Any]
    seeds: dict[str, Any] = {}
    config_files: tuple[str, ...] = ()
    code: dict[InnerPath, str]
    inputs: tuple[InnerPath, ...] = ()
    outputs: tuple[InnerPath, ...]

    @property
    def key(self) -> str:
        return f"{self.rule}/{self.name}"

    @property
    def record_path(self) -> str:
        return f"provenance/{self.key}.json"

    @property
    def products(self) -> tuple[str, ...]:
        """The outputs and their record."""
        return (*self.outputs, self.record_path)


class Origin(BaseModel):
    """The part of a record that does not vary between runs. A netCDF result carries it too."""

    format: Literal[1, 2] = 2
    recipe: Recipe
    script_hash: str | None = None
    input_hashes: dict[str, str | None]
    packages: dict[str, str]


class Call(BaseModel):
    """How Snakemake called the script. Paths are from the project's folder.

    `built_in` names the script of cdident's that it was a copy of. The params are the recipe's
    settings, unless `params` gives them. `unstored` lists those that JSON cannot hold exactly.
    """

    rule: str
    script: str | None = None
    built_in: InnerPath | None = None
    results: str = "results"
    input: Files
    output: Files
    logs: list[str] = []
    params: dict[str, Any] | None = None
    unstored: list[str] = []
    wildcards: dict[str, str] = {}
    threads: int = 1
    resources: dict[str, Any] = {}
    config: dict[str, Any] = {}


class Setting(BaseModel):
    """A part of the config that a job used, such as ["experiments", "table-2.7"], as it was."""

    name: str
    place: list[str]
    value: Any


class Record(Origin):
    """All that is known of a finished job. docs/auditing.md describes each key."""

    output_hashes: dict[str, str | None]
    call: Call | None = None
    sources: dict[str, str | None] = {}
    config_folder: str = "config"
    from_config: list[Setting] = []
    overrides: dict[str, Any] = {}
    override_files: dict[str, tuple[str, list[str]]] = {}
    rules_hash: str | None = None
    snakemake_memory: str | None = None
    cdident_commit: str | None = None
    git_commit: str | None
    git_dirty: bool | None
    machine: dict[str, str]
    started: str
    seconds: float
    peak_memory_mb: float

    @model_validator(mode="after")
    def _hashes_every_file(self) -> Self:
        listed = set(self.recipe.inputs), set(self.recipe.outputs)
        if listed != (set(self.input_hashes), set(self.output_hashes)):
            raise ValueError("its hashes are not those of its inputs and outputs")
        return self


def read_origin(path: Path) -> Origin:
    """How a netCDF file says that it was made."""
    text = read_attributes(path).get("provenance")
    if not isinstance(text, str):
        raise InputError(f"{path}: was not made by the workflow, and so carries no provenance")
    return _parse(text, Origin, path)


def read_stored(path: Path, schema: type[Stored]) -> Stored:
    """Read JSON with a format version, from a source that need not be trusted."""
    try:
        if path.stat().st_size > MAX_BYTES or not path.is_file():
            raise InputError(f"{path}: is no file within the limit of {MAX_BYTES:,} bytes")
        return _parse(path.read_bytes(), schema, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); rerun the workflow") from None


def _parse(text: str | bytes, schema: type[Stored], source: Path) -> Stored:
    detail = ""
    try:
        version = json.loads(text)["format"]
        if version <= FORMAT:
            return schema.model_validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"][:2])) or "record"
        detail = f" ({place}: {first['msg'].removeprefix('Value error, ')})"
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    else:
        raise InputError(
            f"{source}: has format {version}, and this cdident reads up to {FORMAT}; "
            "upgrade cdident"
        )
    raise InputError(f"{source}: is damaged or no provenance record{detail}; rerun the workflow")

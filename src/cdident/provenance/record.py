"""The provenance record of a finished job, and how it is read back in any released format.

The classes here are a stored format, so their fields keep their names. docs/auditing.md describes
each key.
"""

import json
import re
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ValidationError, model_validator

from cdident.errors import InputError
from cdident.io.netcdf import read_attributes

FORMAT = 2
MAX_BYTES = 20_000_000

# Nearly every path in a record is like this, and safe on any system. A run has some 50,000.
_PLAIN_PATH = re.compile(r"\w[\w.+-]*(/\w[\w.+-]*)*")

Stored = TypeVar("Stored", bound=BaseModel)
# A rule's files by name. One without a name has its position in the list as its key.
Files = dict[str, str | list[str]]

# Format 1 named its tasks in these modules of the first two releases. They are never imported.
_PACKAGES_OF_TASKS = ("cdident.pipeline.tasks", "cdident.studies.tasks")


def stays_inside(name: str) -> bool:
    """Return whether a relative path leads to something within the folder that it is joined to."""
    if _PLAIN_PATH.fullmatch(name):
        return True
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
    """Everything that decides a job's outputs, apart from the content of its inputs.

    Attributes:
        rule: The first part of the record's path, provenance/RULE/NAME.json.
        name: The second part of that path.
        task: The name of the script. In format 1 it is that of a function of cdident.
        settings: The rule's params.
        seeds: What the job's random numbers were derived from.
        config_files: The files that the settings came from.
        code: The hash of each file of cdident that the job needs, by its path within the package.
        inputs: The files that the job read, named from the results folder.
        outputs: The files that it wrote, named in the same way.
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
        """The job's name within a run, such as "table/table-2.7"."""
        return f"{self.rule}/{self.name}"

    @property
    def record_path(self) -> str:
        """The path of the record, from the results folder."""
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
    """How Snakemake called a script, so that it can be called again.

    Paths are from the project's folder.

    Attributes:
        built_in: The script of cdident's that this one was a copy of, if any.
        results: The results folder.
        params: The params, if they are not the recipe's settings.
        unstored: The names of the params that JSON cannot hold exactly.
        config: Snakemake's config, which is kept only if the script reads it.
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
    """A part of the config as a job used it. Its `place` is like ["experiments", "table-2.7"]."""

    name: str
    place: list[str]
    value: Any


class JobRecord(Origin):
    """All that is known of a finished job."""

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
    """Read the provenance that a netCDF result carries."""
    text = read_attributes(path).get("provenance")
    if not isinstance(text, str):
        raise InputError(f"{path}: was not made by the workflow, and so carries no provenance")
    return _parse(text, Origin, path)


def read_stored(path: Path, schema: type[Stored]) -> Stored:
    """Read a JSON file that has a format version, from a source that need not be trusted."""
    try:
        if path.stat().st_size > MAX_BYTES or not path.is_file():
            raise InputError(f"{path}: is no file within the limit of {MAX_BYTES:,} bytes")
        return _parse(path.read_bytes(), schema, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); rerun the workflow") from None


def _parse(text: str | bytes, schema: type[Stored], source: Path) -> Stored:
    """Check JSON against a schema, and tell a newer format from a damaged file."""
    try:
        parsed = schema.model_validate_json(text)
        if "format" in parsed.model_fields_set:
            return parsed
        detail = ""
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"][:2])) or "record"
        detail = f" ({place}: {first['msg'].removeprefix('Value error, ')})"
    try:
        version = json.loads(text)["format"]
        is_newer = version > FORMAT
    except (ValueError, KeyError, TypeError, RecursionError):
        is_newer, detail = False, ""
    if is_newer:
        raise InputError(
            f"{source}: has format {version}, and this cdident reads up to {FORMAT}; "
            "upgrade cdident"
        )
    raise InputError(f"{source}: is damaged or no provenance record{detail}; rerun the workflow")


def read_record(path: Path) -> JobRecord:
    """Read a record of any format. One of format 1 gains the keys that can be inferred."""
    record = read_stored(path, JobRecord)
    if record.format > 1:
        return record
    recipe, inferred = record.recipe, dict[str, Any]()
    # Settings from elsewhere can have any shape. Such a job is audited, but not recomputed.
    with suppress(LookupError, TypeError, ValueError, AttributeError):
        if recipe.task == "script":
            inferred["sources"] = {str(name): x for name, x in recipe.settings["sources"].items()}
        else:
            inferred["from_config"] = _inferred_settings(recipe)
            inferred["call"] = call_of(recipe, "results")
    return record.model_copy(update=inferred)


def call_of(recipe: Recipe, results: str) -> Call | None:
    """Translate a recipe of format 1 into the call of the built-in script that does its work.

    Format 1 named a function of cdident, its task, in place of a script. The function is never
    imported, so it need not exist any longer. The result is None if no script does its work.
    """
    package, _, task = recipe.task.rpartition(".")
    params = dict(recipe.settings)
    inputs, outputs = ([f"{results}/{x}" for x in xs] for xs in (recipe.inputs, recipe.outputs))
    script = params.pop("stage", task) if package in _PACKAGES_OF_TASKS else None
    given: Files = {"data": inputs}
    made: Files = {Path(file).suffix[1:]: file for file in outputs}
    match script:
        case "simulate" | "identify" | "aggregate" | "analyse":
            count = len(params["experiment"]["data"]) if script == "analyse" else len(inputs)
            given = {"data": inputs[:count], "measurements": inputs[count:]}
            given |= {"data": inputs[0]} if script == "identify" else {}
            made = {"data": outputs[0]}
        case "compare":
            given = {"published": inputs[0], "data": inputs[1:]}
            made = {"csv": outputs[0], "data": outputs[1]}
            params["size"] = "full" if params.pop("judged") else "quick"
        case "notebook":
            given, made = {"notebook": inputs[0], "needs": inputs[1:]}, {"notebook": outputs[0]}
        case "report":
            given, made = {"results": inputs}, {"page": outputs[0]}
            exhibits = params.pop("exhibits")
            for rule in ("figure", "table"):
                params[f"{rule}s"] = {x["name"]: x["spec"] for x in exhibits if x["rule"] == rule}
        case "figure" | "table":
            pass
        case _:
            return None
    return Call(
        rule=recipe.rule,
        built_in=f"{script}.py",
        results=results,
        input=given,
        output=made | {"record": f"{results}/{recipe.record_path}"},
        params=params,
        wildcards=dict(zip(("name", "part"), recipe.name.split("/"), strict=False)),
    )


def _inferred_settings(recipe: Recipe) -> list[Setting]:
    """Infer the entries of the config that a job of format 1 used.

    The config has no "kernels", so the jobs that compiled them are found to be left over.
    """
    settings, (name, *part) = recipe.settings, recipe.name.split("/")
    places = {
        "experiment": ["experiments", name],
        "replicates": ["replicates", name, *part],
        "figure": ["figures", name],
        "table": ["tables", name],
        "source": ["sources", recipe.name],
        "module": ["kernels", name],
    }
    used = (key for key in places if key in settings)
    return [Setting(name=key, place=places[key], value=settings[key]) for key in used]

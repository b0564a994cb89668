"""Reading a problem file. It stands apart so that reading other settings loads no problem."""

from pathlib import Path

from cdident.io.settings import load_settings
from cdident.problem.problem import Problem


def load_problem(path: Path | str) -> Problem:
    """Read and check a problem file.

    Args:
        path: A YAML file.

    Returns:
        The problem that it describes.

    Raises:
        InputError: If the file cannot be read or a key is wrong. It names the key and the fix.
    """
    return load_settings(Path(path), Problem)

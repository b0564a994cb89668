"""cdident.studies.captions, as the first release's rules import it."""

from cdident.compat.jobs import caption, labels

__all__ = ["caption", "labels"]

"""cdident.pipeline.captions, as the second release's rules import it."""

from cdident.compat.jobs import caption, labels

__all__ = ["caption", "labels"]

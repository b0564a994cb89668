"""HTML reports that work offline, and the files that `--out` writes beside them."""

"""Making tables of results.

`render` lays out an entry of the config, whose keys are in `spec`, mostly through `pivot`. `table`
holds the result, and writes it as CSV, Markdown or LaTeX.
"""

"""Drawing figures.

`render` draws an entry of the config, whose keys are in `spec`, through `lines`, `surfaces`,
`heatmap` or `diagrams`. `readings` and `estimates` draw a fit to measurements. All use `style`.
"""

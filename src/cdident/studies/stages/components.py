"""The inventory of the code as a dataset."""

import xarray as xr

from cdident.studies.kinds.components import Spec


def analyse(spec: Spec) -> xr.Dataset:
    names, components = list(spec.components), spec.components.values()
    imports = [[int(name in component.imports) for name in names] for component in components]
    modules = [", ".join(component.modules) for component in components]
    lines = [component.lines for component in components]
    return xr.Dataset(
        {
            "modules": ("component", modules, {"long_name": "modules and subpackages"}),
            "lines": ("component", lines, {"long_name": "lines of Python"}),
            "imports": (("component", "dependency"), imports, {"long_name": "1 if it imports it"}),
        },
        coords={"component": names, "dependency": names},
    )

"""The fits to the probes of a `measured` experiment, joined into one table."""

import json
import sys
from typing import Any

import xarray as xr

from cdident.errors import InputError
from cdident.field.fit.campaign import Campaign, ProbeFit
from cdident.studies.experiment import Experiment


class Spec(Experiment):
    """`data` are the experiments of the single probes, and `probes` their names in the table."""

    takes_data = True
    unused = ("seed",)

    probes: tuple[str, ...]

    def seeds(self) -> dict[str, Any]:
        return {}

    def analyse(self, *fits: xr.Dataset) -> xr.Dataset:
        """A probe that failed has NaN, and its reason is in the log and the attribute `summary`."""
        if len(fits) != len(self.probes):
            raise InputError(f"{self.name}: probes: give a name for each experiment under `data`")
        campaign = Campaign(
            tuple(
                ProbeFit(
                    name, json.loads(fit.attrs.get("summary", "{}")), fit.attrs.get("error", "")
                )
                for name, fit in zip(self.probes, fits, strict=True)
            )
        )
        print(campaign, file=sys.stderr)
        for name in (name for name, unit in campaign.units.items() if unit == "mixed"):
            raise InputError(
                f"{self.name}: the probes differ in the unit of {name}; set the problem's `units`"
            )
        return campaign.to_xarray()

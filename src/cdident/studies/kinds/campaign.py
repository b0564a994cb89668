"""The fits to the probes of a `measured` experiment, joined into one table."""

import json
import sys
from typing import Any

import xarray as xr

from cdident.errors import InputError
from cdident.studies.experiment import Experiment


class Spec(Experiment):
    """The loader adds this experiment to join the fits of a table of probes, which are its `data`.

    Attributes:
        probes: The name in the table of each of those probes.
    """

    takes_data = True
    unused = ("seed",)

    probes: tuple[str, ...]

    def seeds(self) -> dict[str, Any]:
        return {}

    def analyse(self, *fits: xr.Dataset) -> xr.Dataset:
        """Return a row of estimates for each probe.

        A probe that failed has NaN. Its reason is in the log, and in the attribute `summary`.
        """
        from cdident.field.fit.campaign import Campaign, ProbeFit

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

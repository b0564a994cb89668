"""Invariant imbedding against quasilinearization on the plant y' + a y = b u."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from cdident.studies.experiment import Experiment
from cdident.transport.schema import Positive, Section, SettingError

Pair = tuple[float, float]


class Prior(Section):
    start: Pair
    variance: Positive


class Spec(Experiment):
    """One pulse of unit height over the first `pulse` samples, in a record used `passes` times.

    `ratios` are those of signal to noise, the stronger noise first. The signal is the root mean
    square of the clean output. Whether the ratio is of amplitudes or of powers is not known, so
    both readings are run; the tables and figures show the first replicate, read as amplitudes.
    """

    stages: ClassVar = {
        "simulate": "pulse:simulate",
        "identify": "pulse:identify",
        "aggregate": "pulse_claims:aggregate",
    }

    truth: tuple[Positive, Positive]
    dt: Positive
    samples: int = Field(ge=3, le=10_000)
    pulse: int = Field(ge=1)
    passes: int = Field(ge=4, le=1000)
    ratios: tuple[Positive, Positive]
    near: Prior
    far: Prior
    vague: Positive

    def priors(self) -> dict[str, Prior]:
        """The two starts with their own variances, and then with the vague one."""
        own = {"near": self.near, "far": self.far}
        vague = {f"{k}-vague": Prior(start=p.start, variance=self.vague) for k, p in own.items()}
        return own | vague

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.ratios[0] < self.ratios[1]:
            raise SettingError("ratios", "put the lower ratio first")
        if self.truth[0] * self.dt >= 2:
            raise SettingError("dt", "makes the difference equation unstable; keep a dt below 2")
        return self

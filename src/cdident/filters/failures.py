"""The two ways in which a filter fails."""

from cdident.errors import NumericalError


def singular(row: int, method: str = "sqrt") -> NumericalError:
    advice = "give every sensor some noise in R, or drop the sensor that the others determine"
    if method == "conventional":
        advice = f'try method="sqrt", which resists round-off; else {advice}'
    return NumericalError(
        f"the innovation covariance S = H P H' + R is singular or indefinite at step {row + 1}; "
        + advice
    )


def overflow(row: int) -> NumericalError:
    return NumericalError(
        f"the state or its covariance P overflows at step {row + 1}; "
        "F is unstable where no sensor sees it, or the data need other units"
    )

"""Writing numbers as a typesetter would, in plain Unicode."""

import math
import re
from typing import Annotated

from pydantic import AfterValidator

DASH = "—"
MINUS = "−"
SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def _number_format(pattern: str) -> str:
    """Return a format such as .4f unchanged, or refuse one that a config may not use."""
    if not re.fullmatch(r"\.\d{1,2}[efg%]|#\.\d{1,2}g|g", pattern):
        raise ValueError(f"'{pattern}' is no number format; use one such as .4f, .2e, .3g or .0%")
    return pattern


NumberFormat = Annotated[str, AfterValidator(_number_format)]


def format_number(number: float, pattern: str = "g") -> str:
    """Apply a Python format, writing 4.5e-06 as 4.5·10⁻⁶ and NaN as a dash."""
    if math.isnan(number):
        return DASH
    mantissa, _, exponent = format(number, f"z{pattern}").partition("e")
    mantissa = mantissa.removesuffix(".").replace("-", MINUS).replace("inf", "∞")
    if not exponent or int(exponent) == 0:
        return mantissa
    power = power_of_ten(int(exponent))
    return power if mantissa == "1" else f"{mantissa}·{power}"


def power_of_ten(exponent: int) -> str:
    """Write a power of ten with a raised exponent, as in 10⁻⁶."""
    return "10" + str(exponent).translate(SUPERSCRIPTS)


def split_setting(value: object) -> tuple[str, float] | None:
    """Split a label such as "delta=1e-10" into its name and number. Other labels give None."""
    name, equals, number = str(value).partition("=")
    try:
        return (name, float(number)) if name and equals else None
    except ValueError:
        return None


def symbolic(expression: str) -> str:
    """Typeset a product that sympy printed, so that a1**2*a3 becomes a₁²·a₃."""
    text = re.sub(r"\*\*(\d+)", lambda power: power[1].translate(SUPERSCRIPTS), expression)
    text = re.sub(r"(?<=[a-z])[0-9]+", lambda index: index[0].translate(SUBSCRIPTS), text)
    return text.replace("*", "·").replace("-", MINUS)

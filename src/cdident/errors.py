"""The errors whose message alone tells a user what to fix."""


class CdidentError(Exception):
    """Base of every error that cdident raises on purpose."""


class InputError(CdidentError, ValueError):
    """A file, a setting or an argument is wrong. The command line exits with 2."""


class NumericalError(CdidentError, ArithmeticError):
    """Valid input led to a computation that cannot be trusted. The command line exits with 1."""

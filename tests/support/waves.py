"""A damped wave that solves the equation with decay, under any kinds of end."""

from cdident import Problem

SCHEMES = ("explicit", "implicit", "crank-nicolson", "compact")
KINDS = ("first", "second", "third")
PAIRS_OF_ENDS = [(left, right) for left in KINDS for right in KINDS]
# With v = 3, alpha = 1 and k = 3/4, c = exp(-x) cos(w t - b x) has b = sqrt(13)/2 and w = 5 b.
PHASE = "(2.5*sqrt(13)*t - sqrt(13)/2*{x})"
VALUE = f"exp(-{{x}})*cos{PHASE}"
SLOPE = f"exp(-{{x}})*(sqrt(13)/2*sin{PHASE} - cos{PHASE})"


def end(kind, x, known):
    value, slope, outward = VALUE.format(x=x), SLOPE.format(x=x), 2 * x - 1
    histories = {"first": value, "second": slope, "third": f"{value} + ({outward})*{slope}/2"}
    exchange = {"lambda": 2} if kind == "third" else {}
    return {"kind": kind, "value": histories[kind], "known": known, **exchange}


def wave(scheme, left="first", right="first", intervals=8, steps=None, known=True, **changes):
    """It has a sensor in the middle, and one on the outermost state at each end."""
    nodes = [int(left == "first"), intervals // 2, intervals - (right == "first")]
    settings = {
        "equation": {"v": 3, "alpha": 1, "k": 0.75},
        "domain": {"x": [0, 1], "t": [0, 0.25]},
        "initial": "exp(-x)*cos(sqrt(13)/2*x)",
        "left": end(left, 0, known),
        "right": end(right, 1, known),
        "scheme": {"kind": scheme, "intervals": intervals, "steps": steps or intervals**2},
        "sensors": {"nodes": nodes, "variance": 1e-6},
        "exact": VALUE.format(x="x"),
    }
    return Problem(**settings | changes)


def exact(problem):
    return problem.evaluate(problem.exact, x=problem.x, t=problem.t[:, None])

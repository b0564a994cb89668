"""Short ways to state what a file of measurements must give."""

import numpy as np


def times(data):
    if not data.dated:
        return data.time.tolist()
    return [text.removesuffix(":00.000") for text in np.datetime_as_string(data.time, "ms")]


def values(data):
    return [[None if np.isnan(value) else value for value in row] for row in data.values.tolist()]


def said(texts, part):
    return any(part in text for text in texts)

"""What must hold for any input at all: a sound result, or a CdidentError.

Shared by the hypothesis tests and by the coverage-guided run in validation/fuzz.py.
"""

import io
import json
from contextlib import suppress
from pathlib import Path

import numpy as np

from cdident.errors import CdidentError
from cdident.io.problem import load_problem
from cdident.measurements import writing
from cdident.measurements.read import read_measurements
from cdident.problem.formula import Formula
from cdident.problem.reading import ReadOptions

FORMULAS = ["4*t*abs(sin(10*t))", "piecewise(0 < t <= 1 and not x, erfc(x^2), -1e-3 % pi)"]
PROBLEMS = [
    "equation: {v: 2, alpha: 1}\ndomain: {x: &u [0, 1], t: *u}\ninitial: x*(1 - x)\n"
    "left: {value: 4*t}\nright: {kind: third, lambda: 1, value: t, known: false}\n"
    "scheme: {kind: explicit, intervals: 5}\nsensors: {nodes: [1, 5], variance: 1e-4}\n",
    "format: 1\nequation: {alpha: 0.1, k: 0, unknown: [v]}\ndomain: {x: [0, 1], t: [0, 9]}\n"
    "left: {kind: flux, value: 1}\nright: {kind: open}\nunits: {length: m, time: day}\n"
    "sensors: {positions: [0.2, 0.4], every: 15min, variance: [1, 2]}\nheat: {bulk: 3e6}\n"
    "data:\n  file: a.csv\n  columns: 3,4\n  from: 2025-04-01\n  date_order: dmy\n",
]
MEASUREMENTS = [
    '"Title"\n"#","Date, GMT+01:00","T, °C (S/N: 1, LBL: a)","T 5 cm",Event\n'
    "1,06/27/16 12:00:00 PM,13.8,-9999,\n2,06/27/16 12:15:00 PM,,,Stop\n"
    "3,06/28/16 01:00:00 AM,1e1,NAN,\n",
    "time (h);depth_cm;c\n1;11;0,1\n2;11;0,2\n3;11;0,3\n2;17;1.000,4\n4;17;0,5\n4;17;0,5\n",
    "date time a b\n- - K K\n2024-10-27 02:30 1 2\n2024-10-27 02:00 3 4\n2024-10-27 03:00 5 6",
    "Year\tMonth\tDay\tHour\t0.1\ndepth\t\t\t\t5\n2024\t1\t31\t1300\t2\n2024\t2\t1\t0\t3\n",
    "t,Unit,v\n31 Jan 2024 1:05+02:00,C,1 %\n20240201T0000Z,C,2 %\nTotal,,3\n",
    "0:30:00|45322.5|1\n26:00:00|45323.5|2\n",
    "ID,Year,Day,Time,T1_5cm,T2_9CM\n7,2023,164,2200,(0.5),1\n7,2023,164,2300,0.5-,<2\n"
    "7,2023,165,0,1,< 2\n",
    "12345 20230613 2200 1 G\n12345 20230613 2300 2\n12345 20230614 0000 3 G\n",
    "date\ttz\tT (°F)\n2023110500\tEDT\t60 111\n2023110501\tEST\t61 148\n",
    "Date,Unit,Value\n13.06.2023 下午1时00分,C,14,059\n13.06.2023 下午2时00分,C,14\n",
    "time (h),a,time (min),b\n1,2,60,3\n2,<1,90,4\n,,150,5\n",
    "<Body_xle><Ch1_data_header><Unit>C</Unit></Ch1_data_header><Data><Log><Date>2023/06/13</Date>"
    "<Time>01:00:00</Time><ms>5</ms><ch1>1,5</ch1></Log></Data></Body_xle>",
]
OPTIONS = [
    ReadOptions(),
    ReadOptions(date_order="dmy", time_zone="Europe/Paris", repeats="mean"),
    ReadOptions(decimal="comma", header_line=1, layout="long", missing=("x", "0")),
    ReadOptions(time_column=("1", "2"), header_line=0, separator="space", encoding="cp1251"),
    ReadOptions(time_column=("2",), position_column="1", value_column="3", date_order="ymd"),
    ReadOptions(decimal="space", time_column=("2", "3", "4")),
]


def check_formula(text: str) -> None:
    with suppress(CdidentError):
        values = Formula(text, ["x", "t"])(x=np.array([0.0, 0.5]), t=np.array([[-1.0], [2.0]]))
        assert values.shape == (2, 2)
        assert np.isfinite(values).all()


def check_problem(content: bytes, scratch: Path) -> None:
    scratch.write_bytes(content)
    try:
        load_problem(scratch)
    except CdidentError as error:
        _check_message(error, scratch)


def check_measurements(content: bytes, options: ReadOptions, scratch: Path) -> None:
    scratch.write_bytes(content)
    try:
        data = read_measurements(scratch, options)
    except CdidentError as error:
        _check_message(error, scratch)
        return
    assert data.values.shape == (len(data.time), len(data.names))
    assert (data.time[1:] > data.time[:-1]).all()
    assert np.isfinite(data.elapsed()).all()
    limits = np.full(data.values.shape, np.nan) if data.limits is None else data.limits
    assert (np.isfinite(data.values) | np.isfinite(limits)).any(axis=1).all()
    assert (np.isnan(data.values) | np.isnan(limits)).all()
    assert not np.isinf(data.values).any()
    assert data.positions is None or np.isfinite(data.positions).all()
    json.dumps(writing.summary(data), allow_nan=False)
    writing.describe(data)
    writing.write_csv(data, io.StringIO())


def _check_message(error: CdidentError, path: Path) -> None:
    assert str(error).startswith(f"{path}: ")
    assert "\n" not in str(error)

"""The exports of particular loggers. Each entry of LOGGERS has a made-up sample, named after it."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pytest
from support.commands import AWKWARD
from support.readings import said, times, values

from cdident.errors import InputError
from cdident.measurements.loggers import LOGGERS

SAMPLES = {path.stem: path for path in (Path(AWKWARD).parent / "loggers").iterdir()}
JUNE = "2024-06-13T00:00"
RUNS = [f"Temperature {k}, Ch P1 Run #{run} (°C)" for run in (1, 2) for k in (1, 2)]
# The first time, the seconds between rows, and the first channels with their counts of readings
# and their third readings.
EXPECTED = {
    "greenspan": (
        JUNE,
        3600,
        ["Battery (Volts)", "Temperature (Celsius)", "Salinity (psu)"],
        [24, 24, 21],
        [12.5, 17.93, 34.22],
    ),
    "greenspan-raw": (JUNE, 3600, ["Pressure (m)", "Temperature (deg_C)"], [24, 24], [1.56, 17.93]),
    "hydrolab": (
        "2024-06-13T10:00",
        3600,
        ["Temp (deg C)", "SpCond (mS/cm)", "Batt (volts)"],
        [30, 30, 30],
        [12.27, 26.9, 12.5],
    ),
    "macroctd": (JUNE, 3600, ["Bat", "Tmp", "Cnd", "Prs"], [24] * 4, [12.5, 17.93, 34.224, 15.61]),
    "pasco": (0, 0.5, RUNS, [16, 16, 24, 24], [17.93, 15.61, 14.61, 16.03]),
    "sea-bird": (
        0,
        3600,
        ["Temperature (deg C)", "Conductivity (S/m)"],
        [21, 24],
        [17.929, 1.560674],
    ),
    "star-oddi": (JUNE, 3600, ["Temperature (°C)", "Depth (m)"], [24, 24], [17.929, 1.561]),
}


def text_of(path):
    encoding = "cp1252" if path.stem == "star-oddi" else "utf-8-sig"
    return path.read_text(encoding)


def sample(name):
    return text_of(SAMPLES[name])


def headers(data):
    return [
        f"{name} ({unit})" if unit else name
        for name, unit in zip(data.names, data.units, strict=True)
    ]


@pytest.mark.parametrize("logger", LOGGERS, ids=lambda logger: logger.name)
def test_each_logger_gives_the_channels_of_its_sample(read, logger):
    name = logger.name.lower().replace(" ", "-")
    first, step, channels, counts, third = EXPECTED[name]
    data, count = read(SAMPLES[name].read_bytes()), len(channels)
    assert said(data.notes, f"a {logger.name} export")
    assert (times(data)[0], set(np.diff(data.elapsed("second")))) == (first, {step})
    assert data.dated or data.time_unit == "second"
    assert (headers(data)[:count], values(data)[2][:count]) == (channels, third)
    assert np.isfinite(data.values).sum(axis=0).tolist()[:count] == counts
    assert ({column.position for column in data.columns}, data.warnings) == ({None}, ())


def saved_with(path, separator):
    """The file as a spreadsheet would open it, and save it with this separator."""
    text = text_of(path).replace("\0", "")
    if path.suffix == ".csv" or "\t" in text:
        rows = csv.reader(text.splitlines(), delimiter="\t" if "\t" in text else ",")
    else:
        rows = map(str.split, text.splitlines())
    csv.writer(saved := io.StringIO(), delimiter=separator).writerows(rows)
    return saved.getvalue()


OTHER_TEXTS = (
    "declared-no-data.txt greenspan-names.csv no-break-space.csv pasco-units.csv "
    "sea-bird-short.cnv station-in-cm.csv tide-gauge.csv"
)
TEXTS = [*sorted(SAMPLES.values()), *(AWKWARD / name for name in OTHER_TEXTS.split())]


@pytest.mark.parametrize("path", TEXTS, ids=lambda path: path.name)
def test_another_separator_encoding_or_line_end_gives_the_same_result(read, path):
    def result(content):
        data = read(content)
        places = [column.position for column in data.columns]
        return times(data), values(data), headers(data), places, data.time_zone, data.time_unit

    text, expected = text_of(path), result(path.read_bytes())
    forms = {separator: saved_with(path, separator) for separator in ",;\t|"}
    forms |= {name: text.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")}
    forms |= {end: text.replace("\n", end) for end in ("\n", "\r\n", "\r")}
    for form, content in forms.items():
        assert result(content) == expected, repr(form)


@pytest.mark.parametrize(
    ("name", "old", "new", "first"),
    [
        ("greenspan", "13/06/2024", "05/06/2024", "2024-06-05T00:00"),
        ("macroctd", "06/13/24", "06/05/24", "2024-06-05T00:00"),
        ("star-oddi", "13.06.2024", "05.06.24", "2024-06-05T00:00"),
        ("hydrolab", r"MMDDYY\) : 06(1\d)24", r"DDMMYY) : \g<1>0699", "1999-06-13T10:00"),
    ],
)
def test_the_format_settles_the_order_of_day_and_month(read, name, old, new, first):
    assert times(read(re.sub(old, new, sample(name))))[0] == first


def test_hydrolab_repeats_its_header_and_marks_readings(read):
    header = "  Time    Temp  SpCond    Batt\nHHMMSS   deg C   mS/cm   volts\n"
    text = sample("hydrolab").replace("Date (MMDDYY) : 061424", f"{header}Date (MMDDYY) : 061424")
    text = text.replace("13.19   28.85 ", "#####   28.85*").replace("110000", "Power loss\n110000")
    data = read(text)
    assert (len(data.time), values(data)[0]) == (30, [None, 28.85, 12.5])
    assert said(data.warnings, "marked *")
    with pytest.raises(InputError, match="looks like the header of another table"):
        read(text.replace("SpCond", "Salin", 1))


def test_a_channel_of_depth_that_stands_still_is_no_position(read):
    data = read(re.sub(r"\t1\.\d{3}\n", "\t1.500\n", sample("star-oddi")).replace("17.733", "____"))
    assert (data.names, data.positions, values(data)[0]) == (
        ("Temperature", "Depth"),
        None,
        [None, 1.5],
    )


def cnv(names, rows, settings=""):
    lines = "".join(f"# name {k} = {name}\n" for k, name in enumerate(names))
    return f"* Sea-Bird\n{lines}{settings}# bad_flag = -9.990e-29\n*END*\n{rows}"


def test_sea_bird_has_one_clock_and_may_flag_a_whole_scan(read):
    names = [
        "timeJ: Julian Days",
        "t090C: Temperature [ITS-90, deg C]",
        "timeS: Time [seconds]",
        "depSM: Depth [salt water, m], lat = 50",
        "flag: flag",
    ]
    rows = "165.0 1.5 0.0 2.5 0.0\n165.5 3.5 43200.0 4.5 -9.990e-29\n166.0 5.5 86400.0 6.5 0.0\n"
    data = read(cnv(names, rows))
    assert (times(data), values(data)) == ([0, 86400], [[1.5, 2.5], [5.5, 6.5]])
    assert headers(data) == ["Temperature (deg C)", "Depth (m)"]


def test_sea_bird_without_a_time_counts_its_interval_or_is_refused(read):
    names, rows = ["prdM: Pressure [db]", "t090C: Temperature [deg C]"], "1.5 9.5\n2.5 8.5\n"
    data = read(cnv(names, rows, "# interval = seconds: 0.25\n"))
    assert (times(data), values(data)) == ([0, 0.25], [[1.5, 9.5], [2.5, 8.5]])
    with pytest.raises(InputError, match="no channel of time"):
        read(cnv(names, rows, "# interval = decibars: 1\n"))

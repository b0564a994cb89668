import datetime
import io

import numpy as np
import openpyxl
import pytest
import scipy.io
import xarray as xr
from support.readings import said, times, values

from cdident.errors import InputError

NOON = datetime.datetime(2024, 2, 1, 12)
DATES = np.array(["2024-02-01T12:00", "2024-02-01T12:10"], "datetime64[ns]")
TIMES = ["2024-02-01T12:00", "2024-02-01T12:10"]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.fixture
def netcdf(tmp_path):
    def netcdf(dataset, **options):
        dataset.to_netcdf(tmp_path / "made.nc", engine="netcdf4", **options)
        return (tmp_path / "made.nc").read_bytes()

    return netcdf


def test_a_sheet_may_have_titles_gaps_errors_and_numbers_typed_as_text(read):
    rows = [
        [None, "Site 4"],
        [],
        [None, "Date", "Time", 0.1, 0.2],
        [None, NOON.date(), NOON.time(), 1.234, "#N/A"],
        [None, NOON.date(), datetime.time(12, 10), "2,5", 4],
    ]
    data = read(workbook(notes=[["Read me"]], data=rows))
    assert (times(data), values(data)) == (TIMES, [[1.234, None], [2.5, 4]])
    assert data.positions.tolist() == [0.1, 0.2]
    assert [column.number for column in data.columns] == [4, 5]


def test_one_of_several_sheets_with_readings_must_be_chosen(read):
    content = workbook(north=[[1, 2], [3, 4]], south=[[1, 5], [3, 6]])
    with pytest.raises(InputError, match="'north', 'south'; choose one with --sheet"):
        read(content)
    assert values(read(content, sheet="South")) == values(read(content, sheet=2)) == [[5], [6]]
    with pytest.raises(InputError, match="no sheet 'west'"):
        read(content, sheet="west")


def test_durations_in_a_sheet_are_elapsed_time(read):
    rows = [["t", "a"], [datetime.timedelta(minutes=30), 1], [datetime.timedelta(hours=26), 2]]
    assert read(workbook(data=rows)).elapsed("hour").tolist() == [0.5, 26]


def elapsed_workbook(hours, style, from_1904=False):
    book = openpyxl.Workbook()
    book.epoch = datetime.datetime(1904, 1, 1) if from_1904 else book.epoch
    book.active.append(["Elapsed", "a"])
    for row, hour in enumerate(hours, 2):
        book.active.append([hour / 24, 1])
        book.active.cell(row, 1).number_format = style
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("style", ["h:mm", "h:mm:ss", "[h]:mm:ss", "d h:mm"])
@pytest.mark.parametrize("from_1904", [False, True])
def test_elapsed_time_passes_24_hours_in_any_format(read, style, from_1904):
    hours = [0, 23, 24, 26.5, 49, 58 * 24 + 3, 61 * 24, 300 * 24]
    assert read(elapsed_workbook(hours, style, from_1904)).elapsed("hour").tolist() == hours


def test_the_two_days_that_excel_gives_one_date_are_refused(read):
    with pytest.raises(InputError, match=r"format them as \[h\]:mm:ss"):
        read(elapsed_workbook([1, 60 * 24], "h:mm"))


def matlab(**arrays):
    scipy.io.savemat(content := io.BytesIO(), arrays, do_compression=True)
    return content.getvalue()


READINGS = np.array([[1.5, 2.5], [3.5, np.nan], [5.5, 6.5]])


@pytest.mark.parametrize(
    "arrays",
    [
        {"T": READINGS.T, "time": [0, 2, 5], "site": "left bank", "gain": 2},
        {"probe": {"t": [0, 2, 5], "a": READINGS[:, 0], "b": READINGS[:, 1]}},
        {"data": np.c_[[0, 2, 5], READINGS]},
    ],
)
def test_matlab_arrays_along_a_time_are_the_sensors(read, arrays):
    data = read(matlab(**arrays))
    assert (times(data), values(data)) == ([0, 2, 5], [[1.5, 2.5], [3.5, None], [5.5, 6.5]])


def test_matlab_day_numbers_are_dates_and_a_vector_of_depths_places_the_sensors(read):
    # In MATLAB, datenum(2000, 1, 1) is 730486.
    data = read(matlab(time=730486 + np.arange(3) / 24, T=READINGS, depth_cm=[5, 12.5]))
    assert times(data) == [f"2000-01-01T0{hour}:00" for hour in range(3)]
    assert (data.positions.tolist(), data.position_unit) == ([5, 12.5], "cm")


def test_one_of_several_matlab_times_must_be_chosen(read):
    content = matlab(a={"t": [0, 2], "T": [1, 2]}, b={"t": [1, 3], "T": [3, 4]})
    with pytest.raises(InputError, match=r"'a\.t', 'b\.t'; choose one with --sheet"):
        read(content)
    assert values(read(content, sheet="b.t")) == [[3], [4]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (matlab(a=[1, 2, 3], b=READINGS), "no array named as the time"),
        (matlab(time=[1, 2, 3], b=READINGS)[:-20], "damaged MATLAB file"),
        (b"MATLAB 7.3 MAT-file", "save it with -v7"),
    ],
    ids=["no time", "truncated", "version 7.3"],
)
def test_a_matlab_file_that_cannot_be_read_is_refused_with_the_fix(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_truncated_workbook_is_refused(read):
    with pytest.raises(InputError, match="damaged workbook"):
        read(workbook(data=[[1, 2]])[:-100])


def profile():
    temperature = (("depth", "time"), [[1.0, np.nan], [3.0, 4.0]], {"units": "degC"})
    depth = ("depth", np.float32([0.1, 0.3]), {"units": "m"})
    return xr.Dataset({"T": temperature}, {"time": DATES, "depth": depth})


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_variable_of_time_and_depth_gives_positions(read, netcdf, form):
    packing = {
        "T": {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -1},
        "time": {"units": "days since 2024-01-01", "dtype": "float64"},
    }
    data = read(netcdf(profile(), format=form, encoding=packing))
    assert (times(data), values(data)) == (TIMES, [[1, 3], [None, 4]])
    assert (data.positions.tolist(), data.position_unit, data.units[0]) == ([0.1, 0.3], "m", "degC")


def test_one_of_several_variables_must_be_chosen(read, netcdf):
    content = netcdf(profile().assign(S=lambda dataset: 2 * dataset["T"]))
    with pytest.raises(InputError, match="--value-column"):
        read(content)
    assert values(read(content, value_column="S")) == [[2, 6], [None, 8]]


def test_series_along_time_are_wide_or_long(read, netcdf):
    wide = xr.Dataset(
        {"a": ("t", [1, -9999]), "b": ("t", [3, 4])}, {"t": ("t", [2, 4], {"units": "h"})}
    )
    data = read(netcdf(wide))
    assert (values(data), data.elapsed("minute").tolist()) == ([[1, 3], [None, 4]], [120, 240])
    columns = {"time": DATES.repeat(2), "depth": [5, 9, 5, 9], "T": [1, 2, 3, 4]}
    data = read(netcdf(xr.Dataset({name: ("obs", cells) for name, cells in columns.items()})))
    assert (values(data), data.positions.tolist()) == ([[1, 2], [3, 4]], [5, 9])


def test_measurements_saved_through_xarray_are_read_back(read, netcdf):
    data = read("time (UTC+01:00),T 5 cm,T 9 cm\n2024-02-01 12:00,1,2\n2024-02-01 12:10,3,\n")
    again = read(netcdf(data.to_xarray()))
    assert (times(again), values(again), again.names) == (TIMES, values(data), data.names)
    assert (again.positions.tolist(), again.time_zone) == ([5, 9], "UTC+01:00")


def test_a_model_calendar_is_read_as_numbers_with_a_warning(read, netcdf):
    time = ("time", [58, 61], {"units": "days since 2024-01-01", "calendar": "noleap"})
    data = read(netcdf(xr.Dataset({"a": ("time", [1, 2])}, {"time": time})))
    assert (times(data), data.time_unit) == ([58, 61], "day")
    assert said(data.warnings, "noleap")


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_truncated_netcdf_file_is_not_read_as_zeros(read, netcdf, form):
    dataset = xr.Dataset(coords={"time": np.arange(500.0)}).assign(a=("time", np.ones(500)))
    with pytest.raises(InputError, match="truncated or damaged"):
        read(netcdf(dataset, format=form)[:-400])


def test_an_offset_in_the_units_of_time_gives_utc(read, netcdf):
    time = ("time", [0, 10], {"units": "minutes since 2024-02-01 13:00:00 +01:00"})
    data = read(netcdf(xr.Dataset({"a": ("time", [1, 2])}, {"time": time})))
    assert (times(data), data.time_zone) == (TIMES, "UTC")

import pytest
from support.readings import said, times, values

from cdident.errors import InputError

HEAD = "time,upper,lower\n"
BODY = "2024-01-31 13:00,1.5,-2.25\n2024-01-31 14:00,2.5,3\n2024-02-01 00:00,3.5,4\n"
PLAIN = HEAD + BODY
TIMES = ["2024-01-31T13:00", "2024-01-31T14:00", "2024-02-01T00:00"]
VALUES = [[1.5, -2.25], [2.5, 3], [3.5, 4]]

FORMS = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "doubled cr": PLAIN.replace("\n", "\r\r\n"),
    "no last line end": PLAIN.strip(),
    "padded by a memory card": PLAIN + "\0" * 50,
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "spaces": PLAIN.replace(",", "   "),
    "spaces with a name for the clock": PLAIN.replace(",", " ").replace("time", "date time"),
    "spaces with a commented header": "# " + PLAIN.replace(",", " "),
    "commented header": "# site 4\n# " + PLAIN,
    "space after commas": PLAIN.replace(",", ", "),
    "spaces around commas": HEAD + BODY.replace(",", " ,   "),
    "tabs around commas": HEAD + BODY.replace(",", "\t,\t"),
    "tabs around semicolons": PLAIN.replace(",", "\t;\t"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "decimal commas between spaces": PLAIN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": '"'
    + PLAIN.replace(",", '","').replace(".", ",").replace("\n", '"\n"')[:-1],
    "typographic minus": PLAIN.replace("-2.25", "−2.25"),
    "full-width digits": PLAIN.replace("1.5", "１．５"),
    "exponents": PLAIN.replace("1.5", "15E-1").replace("2.5", "0.25D+01"),
    "units in cells": PLAIN.replace(".5,", ".5 °C,"),
    "separator line": "sep=,\n" + PLAIN,
    "title lines": "Site 4, run 2\nExported,2024-03-01\nLatitude,48.1\n\n" + PLAIN,
    "a date above the table": "2024-03-01\n" + PLAIN,
    "group names above": "When,Probe,Probe\n" + PLAIN,
    "units below": HEAD + "yyyy-mm-dd,°C,°C\n" + BODY,
    "units and statistics below": HEAD + "TS,Deg C,Deg C\n,Avg,Smp\n" + BODY,
    "column numbers below": HEAD + "(1),(2),(3)\n" + BODY,
    "a rule below": HEAD + "----,-----,-----\n" + BODY,
    "blank rows": PLAIN.replace("\n", "\n \n,,\n"),
    "trailing commas": PLAIN.replace("\n", ",\n"),
    "trailing commas below the header only": HEAD + BODY.replace("\n", ",\n"),
    "remarks": PLAIN.replace(",3\n", ",3\n# battery changed, 2, 3\nrestarted\n"),
    "events": PLAIN.replace(",3\n", ",3\n2024-01-31 14:20,,\n2024-01-31 14:30,Stopped,\n"),
    "an event first": HEAD + "2024-01-31 12:55,,\n" + BODY,
    "joined twice": PLAIN + "\ufeff" + PLAIN,
    "newest first": HEAD + "".join(reversed(BODY.splitlines(True))),
    "totals below": PLAIN + "Total,7.5,4.75\n",
    "a counter and remarks": "#,time,upper,lower,note\n"
    + "".join(f'{k},{line},"wet,\nwindy"\n' for k, line in enumerate(BODY.splitlines())),
    "date and time apart": PLAIN.replace(" ", ",").replace("time", "date,time"),
    "time last": "upper,lower,time\n"
    + "".join(f"{line[17:]},{line[:16]}\n" for line in BODY.splitlines()),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_one_table_gives_the_same_measurements(read, form):
    data = read(FORMS[form])
    assert (times(data), values(data), data.names) == (TIMES, VALUES, ("upper", "lower"))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("latin-1", "Température"), ("cp1251", "Температура воды"), ("utf-8", "水温")],
)
def test_names_survive_their_code_page(read, encoding, name):
    data = read(PLAIN.replace("upper", f"{name} (°C)").encode(encoding))
    assert (data.names[0], data.units[0]) == (name, "°C")


def test_a_stray_byte_spoils_neither_names_nor_numbers(read):
    content = PLAIN.replace("upper", "Température °").encode()
    assert read(b"title \xff\n" + content).names[0] == "Température °"
    with pytest.raises(InputError, match=r"line 2.*not a number"):
        read(content.replace(b"1.5", b"1\xff5"))


@pytest.mark.parametrize("title", ["", "Site 4\n"])
def test_without_a_header_the_first_row_is_kept(read, title):
    data = read(title + BODY)
    assert (values(data), data.names) == (VALUES, ("column 2", "column 3"))
    assert values(read(title + "0.5 1 2\n1.5 3 4\n")) == [[1, 2], [3, 4]]


def test_a_line_that_states_the_size_is_no_reading(read):
    data = read("2 4\nt a b c\n0.5 1 2 3\n1.5 4 5 6\n")
    assert (times(data), data.names) == ([0.5, 1.5], ("a", "b", "c"))


def test_a_header_of_numbers_alone_needs_its_flag(read):
    data = read("0,0.1,0.2\n5,1,2\n6,3,4\n", header_line=1)
    assert (times(data), data.positions.tolist()) == ([5, 6], [0.1, 0.2])


@pytest.mark.parametrize(
    ("header", "positions", "unit"),
    [
        ("t,0.1,0.25", [0.1, 0.25], ""),
        (",0.1,0.25", [0.1, 0.25], ""),
        ("t,5 cm,10 cm", [5, 10], "cm"),
        ("t,T_5cm (°C),T_10cm (°C)", [5, 10], "cm"),
        ("t,T1 (-0.1 m),T2 (0.2 m)", [-0.1, 0.2], "m"),
        ("t,T-5cm,T-10cm", [5, 10], "cm"),
        ("t,x=0.2,x=0.4", [0.2, 0.4], ""),
        ("t,50 cm,1 m", [0.5, 1], "m"),
        ("t,a,b\ndepth (cm),5,10", [5, 10], "cm"),
        ("t,T 5 CM,T_10Cm", [5, 10], "cm"),
        ("t,P2AB01_1cm,P2AB01_7cm", [1, 7], "cm"),
        ("t,20481234_5cm,SN2048 10cm", [5, 10], "cm"),
        ("t,Probe 3 T 5 cm,S2_T_10cm", [5, 10], "cm"),
        ("t,T_5cm_20481234,T_10cm_20481235", [5, 10], "cm"),
        ("t,T1_5cm,T2_10cm", [5, 10], "cm"),
        ("t,T1_5cm,T2_5cm", None, ""),
        ("t,T 0 to 5 cm,T 5 to 10 cm", None, ""),
        ("t,T0p5m,T1p5m", None, ""),
        ("t,T100_200cm,T200_300cm", None, ""),
        ("t,1,2", None, ""),
        ("t,TS_3_1_1,TS_3_2_1", None, ""),
        ("t,T_0_5cm,T_5_10cm", None, ""),
        ("t,10848911,10848912", None, ""),
        ("t,mean 5min,wind 2 m/s", None, ""),
    ],
)
def test_headers_give_positions_only_where_they_surely_are(read, header, positions, unit):
    data = read(f"{header}\n0.5,1,2\n1.5,3,4\n")
    found = None if data.positions is None else data.positions.tolist()
    assert (found, data.position_unit, values(data)) == (positions, unit, [[1, 2], [3, 4]])


def test_identical_names_with_serial_numbers_are_told_apart(read):
    name = '"Temp, °F (LGR S/N: 7, SEN S/N: 7)"'
    data = read(
        f'"Title: x"\n"#","Date Time, GMT-08:00",{name},{name}\n1,01/13/17 01:00:00 PM,3,4\n'
    )
    assert (data.names, data.units) == (("Temp #3", "Temp #4"), ("°F", "°F"))
    assert (times(data), data.time_zone) == (["2017-01-13T13:00"], "UTC-08:00")


def test_a_column_may_hold_the_unit(read):
    assert read("t,Unit,Value\n0,C,1\n2,C,2\n").units == ("C",)


@pytest.mark.parametrize(
    "ending", ["2024-02-01 0", "2024-02-01 04:00,5.", "2024-02-01 04:00,5.25,6.7"]
)
def test_a_truncated_last_line_is_never_a_reading(read, ending):
    body = "".join(f"2024-01-31 {hour}:00,1.25,2.50\n" for hour in range(24))
    data = read(HEAD + body + ending)
    assert len(data.time) == 24
    assert said(data.notes + data.warnings, "dropped line 26")


def test_rows_that_are_dropped_with_numbers_in_them_raise_a_warning(read):
    assert said(read(FORMS["totals below"]).warnings, "line 5")
    assert said(read(PLAIN.replace(",2.5,3", ",2.5")).warnings, "too few cells in line 3")
    assert read(PLAIN).warnings == ()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEAD, "no row with both a time and a reading"),
        (bytes(range(256)) * 4, "not text"),
        (b"\xd0\xcf\x11\xe0rest", "save it as xlsx"),
        (PLAIN.replace("14:00", "14\0\0"), "line 3 is damaged"),
        (PLAIN.replace("2.5", "2,5"), "line 3 has 4 cells where the header has 3"),
        (PLAIN.replace(".", ","), "line 2 has 5 cells"),
        (PLAIN.replace("\n", ",\n").replace("2.5", "2,5"), "line 3 has 5 cells"),
        (PLAIN.replace(",", " ").replace("2.5", ""), "line 3 has 3 cells where most have 4"),
        (PLAIN.replace("1.5", "about 1.5"), r"line 2, column 2 \(upper\): 'about 1.5'"),
        (PLAIN.replace("2024-01-31 14:00", "soon"), "line 3: 'soon' is not a time"),
        (PLAIN.replace("2024-01-31 14:00", ""), "line 3: has readings but no time"),
        (PLAIN.replace("2024-01-31 13", "2024-01-3l 13"), "line 2: '2024-01-3l 13:00'"),
        (PLAIN.replace("-2.25", '"-2.25'), "line 2 opens a quotation mark"),
        (PLAIN + "time,lower,upper\n2024-03-01,1,2\n", "line 5 looks like the header"),
        (PLAIN + "31 Feb,1,2\n", "line 5: '31 Feb' is not a time"),
        (PLAIN + ",1,2\n" * 11, "line 5: has readings but no time"),
        ("depth,0,10\n0.1,5,6\n0.2,6,7\n", "give --layout profiles"),
        ("t,z,a,b\n0,5,1,1\n1,9,2,1\n2,5,3,1\n3,9,4,1\n", "--position-column 2"),
        (PLAIN + "time,lower\n2024-03-01,1\n", "line 5 looks like the header"),
        (
            "#,Date GMT+1,a\n1,2024-03-01,1\n#,Date GMT+2,a\n1,2024-04-01,1\n",
            "line 3 looks like the header",
        ),
        ("t,Unit,Value\n0,C,1\n2,F,2\n", "mixes the units C, F"),
        ("a,time1,b,time2,c\n5,0,1,0.5,2\n6,1,2,1.5,3\n", "both hold times"),
        ("time,max,max at,b\n2024-01-31,1,2024-01-30,2\n", "both hold times"),
        ("time,T 5 cm,T 10 cm\n", "has no readings"),
        ("time,0.1,0.2\n", "has no readings"),
        ("#,when,a\n1,5x6y7z8,3\n2,5x6y7z9,4\n", r"column 2 \(when\).*unknown way"),
        ("7,1\n7,2\n7,3\n", "stands still"),
        ("a,b\n3,1\n1,2\n4,3\n2,4\n", "--time-column"),
        ("when,a,b\nW05-1,1,2\nW05-2,3,4\n".replace("when", "date"), "spelt in an unknown way"),
    ],
)
def test_what_cannot_be_read_safely_is_refused_with_its_place(read, content, message):
    with pytest.raises(InputError, match=rf"logger\.dat: .*{message}"):
        read(content)


def test_a_title_that_begins_as_a_binary_hobo_file_does_is_still_text(read):
    assert read("HOBO – probe 1\ntime,a\n1,5\n2,6\n").values.tolist() == [[5], [6]]

import pytest

from cdident.errors import InputError
from cdident.io.problem import load_problem
from cdident.io.settings import MAX_BYTES, read_yaml

PROBLEM = """\
# Température
equation: {v: 2, alpha: 1}
domain: {x: [0, 1], t: [0, 1]}
initial: 0
left:
  value: 4*t
right: {value: t, known: false}
scheme: {kind: explicit, intervals: 10}
sensors: {nodes: [1, 9], variance: 1e-4}
"""


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "problem.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


FORMS = {
    **{name: PROBLEM.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    "crlf": PROBLEM.replace("\n", "\r\n"),
    "cr": PROBLEM.replace("\n", "\r"),
    "no-break spaces": PROBLEM.replace(" ", "\xa0"),
    "document marks": f"---\n{PROBLEM}...\n",
    "leading zero": PROBLEM.replace("intervals: 10", "intervals: 010"),
    "quoted number": PROBLEM.replace("1e-4", "'1.0E-04'"),
    "quoted format": f'format: "1"\n{PROBLEM}',
    "no for false": PROBLEM.replace("false", "no"),
    "merge": PROBLEM.replace("{v: 2, alpha: 1}", "{<<: {v: 5, alpha: 1}, v: 2}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_a_problem_gives_the_same_problem(write, form):
    expected = load_problem(write(PROBLEM))
    assert (expected.sensors.variance, expected.scheme.intervals) == ((1e-4,), 10)
    assert load_problem(write(FORMS[form])) == expected


def test_only_plain_numbers_and_truths_are_converted(write):
    found = read_yaml(
        write("a: [1e-4, -.5, 7, true, ~]\nb: [010, 1:30, no, 2025-04-01, 0x1f, 1_1]")
    )
    assert found["a"] == [1e-4, -0.5, 7, True, None]
    assert found["b"] == ["010", "1:30", "no", "2025-04-01", "0x1f", "1_1"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("v: 2", "v: true", "equation.v: must be a number, not true or false"),
        ("1e-4", "true", "sensors.variance: must be a number"),
        ("[1, 9]", "[true, 9]", "sensors.nodes: must be a number"),
        ("v: 2", "v: no", "equation.v: must be a plain number, not 'no'"),
        ("v: 2", "v: 1:30", "equation.v: must be a plain number"),
        ("v: 2", "v: .nan", "equation.v: .*finite"),
        ("v: 2", "v: '2,5'", "write a decimal point"),
        ("v: 2", "v: 2,5", "equation.5: .*write a decimal point"),
        ("v: 2", "v:2", "put a space after the colon"),
        ("initial: 0", "initial: true", "initial: must be text or a number"),
        ("initial: 0", "initial:", "initial: has no value"),
        ("4*t", "4t", "left.value: the formula '4t' cannot be read"),
        ("value: t,", "value: max(t, 1.5),", "quote a formula that has commas"),
        ("alpha", "alpah", "equation.alpah: unknown key; did you mean 'alpha'"),
        ("  value", "value", "value: does not belong here; check its indent"),
        ("  value", "\tvalue", "line 6: .*spaces in place of tabs"),
        ("initial: 0", "initial: 0\ninitial: 1", "line 5: the key 'initial' is given twice"),
        ("initial: 0", "format: 2\nnovelty: 1", "cannot read format 2; upgrade"),
        ("initial: 0", "initial: !!python/name:os.getcwd ''", "line 4: tags are not read"),
        ("initial: 0", 'data: {file: "C:\\data"}', "single quotes"),
        ("initial: 0", "---\ninitial: 0", "keep one document"),
        ("initial: 0", "initial: &a [*a]", "limit of 100,000 values"),
        ("initial: 0", "initial: " + "[" * 40 + "]" * 40, "limit of 30 levels"),
        (PROBLEM, "", "is empty"),
        (PROBLEM, "- 1", "must hold 'key: value' lines"),
        (PROBLEM, "#" * (MAX_BYTES + 1), "limit of 200,000 bytes"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_gets_one_message_with_the_file_and_the_place(write, old, new, message):
    with pytest.raises(InputError, match=rf"problem\.yaml: .*{message}"):
        load_problem(write(PROBLEM.replace(old, new)))


def test_a_value_in_another_encoding_is_refused(write):
    with pytest.raises(InputError, match="line 2: is not UTF-8"):
        read_yaml(write("a: 1\nb: Température".encode("cp1252")))


def test_aliases_cannot_nest_deeper_than_brackets_may(write):
    chain = "a0: &a0 []\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}]\n" for k in range(40))
    with pytest.raises(InputError, match="limit of 30 levels"):
        read_yaml(write(chain))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.yaml: cannot be read"):
        load_problem(tmp_path / "absent.yaml")

import csv
import io
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hubshape.case.keys import inputs
from hubshape.case.keys.file import parse_overrides, read_case_file
from hubshape.formats.tables.table import format_table, read_table
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.materials.material import Material

seeded = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), database=None)

# Each unit with the power of ten that turns hubshape's own into it.
LENGTHS, STRESSES = {"mm": 0, "m": -3, "µm": 3}, {"MPa": 0, "N/mm²": 0, "GPa": -3, "Pa": 6}
KINDS = {
    "contour": {"z": LENGTHS, "r1": LENGTHS, "r2": LENGTHS},
    "flow": {"plastic_strain": {"-": 0, "%": 2}, "stress": STRESSES},
    "target": {"z": LENGTHS, "p": STRESSES},
    "points": {"x": LENGTHS, "y": LENGTHS, "z": LENGTHS},
    "tests": {"load": {"Nm": 0, "kNm": -3}, "outcome": None},
}
ALIASES = {"plastic_strain": "Umformgrad", "stress": "kf", "p": "Fugendruck", "load": "Last"}
TITLES = [[], [["Prüfung der Nabe"], []], [["Probe", "7"], ["Datum", "03.04.2024"], ["Prüfer", "AB"], []]]


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read_flow_curve(table):
    return inputs.read_flow_curve(table, Material(211000, 0.3, 314))


def table_of(text):
    Path("t.csv").write_text(text, "utf-8")
    return read_table(Path("t.csv"))


@st.composite
def sheets(draw):
    """The values by name, and rows of texts and Decimals that say the same."""
    kind, count = KINDS[draw(st.sampled_from(list(KINDS)))], draw(st.integers(3, 9))
    style = draw(st.sampled_from(["{} [{}]", "{} ({})", "{} in {}", "{} / {}", "{}", "row", "none"]))
    case = draw(st.sampled_from([str, str.upper, str.title]))
    values, columns = {}, []
    for name, units in kind.items():
        if units is None:
            values[name] = draw(st.lists(st.sampled_from("xo"), min_size=count, max_size=count))
            columns.append([case(name), "-", *values[name]])
            continue
        unit = next(iter(units)) if style in ("{}", "none") else draw(st.sampled_from(list(units)))
        whole = draw(st.lists(st.integers(-2_000_000, 2_000_000), min_size=count, max_size=count))
        numbers = [Decimal(number).scaleb(-4 if units is LENGTHS else -2) for number in whole]
        values[name] = [float(number) for number in numbers]
        label = case(draw(st.sampled_from([name, ALIASES.get(name, name)])))
        label = style.format(label, unit) if "{" in style else label
        columns.append([label, unit, *(number.scaleb(units[unit]) for number in numbers)])
    header, units, *rows = zip(*(columns if style == "none" else draw(st.permutations(columns))), strict=True)
    rows.insert(draw(st.integers(0, count)), [""] * len(header))
    if style == "none":
        return values, rows
    return values, [*draw(st.sampled_from(TITLES)), header, *[units] * (style == "row"), *rows]


def assert_read_back(path, values):
    table = read_table(path).pick(list(values))
    for name, column in values.items():
        assert (table.words(name) if name == "outcome" else table.numbers(name).tolist()) == column


@settings(seeded, max_examples=200)
@given(
    sheets(),
    st.sampled_from([",", ";", "\t", "  "]),
    st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_dialect_is_read_back_or_called_ambiguous(sheet, delimiter, marks, encoding, line_end):
    values, rows = sheet
    signs = {ord("."): marks[0], ord(","): marks[1] if delimiter != "  " else marks[1].strip()}
    rows = [[c if isinstance(c, str) else f"{c:,f}".translate(signs) for c in row] for row in rows]
    text = io.StringIO()
    if delimiter == "  ":
        text.write("".join(delimiter.join(row) + line_end for row in rows))
    else:
        csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    Path("t.txt").write_bytes(text.getvalue().replace("Μ", "µ").encode(encoding))
    try:
        assert_read_back(Path("t.txt"), values)
    except InputError as error:
        # Only a file in which no number shows its decimal mark may be refused.
        cells = [cell for row in rows[-3:] for cell in row if cell[-1:].isdigit()]
        assert "may have decimals or thousands" in str(error)
        assert all(len(cell.rpartition(marks[0])[2]) == 3 for cell in cells if marks[0] in cell)


@settings(seeded, max_examples=25)
@given(sheets(), st.integers(0, 2))
def test_a_workbook_is_read_back(sheet, indent):
    values, rows = sheet
    book = openpyxl.Workbook()
    book.active.append(["Notes on the test"])
    data = book.create_sheet("Daten")
    for row in rows:
        data.append([None] * indent + [cell if isinstance(cell, str) else float(cell) for cell in row])
    book.save("t.xlsx")
    assert_read_back(Path("t.xlsx"), values)


@settings(seeded, max_examples=150)
@given(st.text('zr01.,; \t\n"#-e[]%m', max_size=60) | st.binary(max_size=40))
def test_no_content_ends_in_another_error(content):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    try:
        assert np.isfinite(read_table(Path("t.csv")).select("zr")).all()
    except InputError as error:
        assert str(error).startswith("t.csv")
        assert "\n" not in str(error)


@settings(seeded, max_examples=50)
@given(st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=2, max_size=5))
def test_a_written_table_is_read_back_to_the_last_bit(rows):
    columns = dict(zip(["z_mm", "p"], np.transpose(rows), strict=True))
    assert np.array_equal(table_of(format_table(columns)).select("zp"), np.transpose(rows))


@pytest.mark.parametrize(
    "text",
    [
        "# saved by numpy\n# r z\n12.5 0\n12.25 17.6\n",
        "Nr;z;r;Bemerkung\n1;0;12,5;Kante\n2;17,6;12,25;\nEnde der Messung\n",
        'z,r,note\n0,12.5,"two\nlines"\n17.6,12.25,\n',
        "z   r\n--- -----\n0   12.500\n17.600 12.250\n",
        "z;r\n0 cm;12,5 mm\nz;r\n1,76 cm;12,25 mm\n",
        "z_mm,r_mm\nmm,mm\n0,12.5\n17.6,12.25\n",
        "z in cm;r mm\n[cm];[mm]\n0;12,5\n1,76;12,25\n",
        "Nabe;A\n" + "Wert;1\n" * 9 + "z;r\n0;12,5\n17,6;12,25\n",
    ],
)
def test_the_same_contour_in_other_clothes(text):
    assert np.array_equal(table_of(text).select("zr"), [[0, 17.6], [12.5, 12.25]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("z;p\n0;1.200\n18;950\n", r"line 2: '1.200' may have decimals or thousands; write 1.2000 or 1200"),
        ("z;p\n0;80,5\n18;80.5\n", "line 3: '80.5' has another decimal mark"),
        ("z,p\n0,80,5\n17,6,80,5\n", "line 2: has 3 values for 2 columns; decimal commas need semicolons"),
        ("z,p\nNaN,NaN\n9,80\n18,80\n", "line 2: 'NaN' is not a finite number"),
        ("0;#DIV/0!\n9;80\n18;80\n", "line 1: '#DIV/0!' is not a finite number"),
        ("z;p\n0;80\n#NV;80\n18;80\n", "line 3: '#NV' is not a finite number"),
        ("z;p\n0;80\n9;\n18;80\n", "line 3: the value is missing"),
        ("z;p\n0;80\n9;80\n17.6,80\n", "line 4: '17.6,80' is not a finite number"),
        ("z,p\n0,80\n18,1e999\n", "line 3: '1e999' is not a finite number"),
        ("z,p,P\n0,80,90\n18,80,90\n", "two columns have the same name"),
        ("z [MPa],p\n0,80\n18,80\n", "z is in 'mpa', no known unit of length"),
        ("z [mm],p\nm,MPa\n0,80\n18,80\n", "gives z in m, but its heading says mm"),
        ("z_mm,p\ncm,MPa\n0,80\n18,80\n", "gives z in cm, but its heading says mm"),
        ("1 0 80\n2 18 80\n", "but has 3 without names"),
    ],
)
def test_what_is_ambiguous_or_broken_is_named(text, message):
    with pytest.raises(InputError, match=message):
        table_of(text).select("zp")


def test_workbooks_in_per_cent_with_two_tables_and_damaged():
    book = openpyxl.Workbook()
    for row in (["strain [%]", "stress"], [0, 300], [0.5, 700]):
        book.active.append(row)
    book.active["A2"].number_format = book.active["A3"].number_format = "0%"
    book.save("t.xlsx")
    assert read_flow_curve(read_table(Path("t.xlsx"))).plastic_strain.tolist() == [0, 0.5]
    book.copy_worksheet(book.active)
    book.save("t.xlsx")
    with pytest.raises(InputError, match="has tables on the sheets Sheet, Sheet Copy"):
        read_table(Path("t.xlsx"))
    book["Sheet Copy"]["B3"] = 800
    book.save("t.xlsx")
    assert read_flow_curve(read_table(Path("t.xlsx#sheet=Sheet Copy"))).stress.tolist() == [300, 800]
    Path("t.xlsx").write_bytes(Path("t.xlsx").read_bytes()[:300])
    with pytest.raises(InputError, match="no readable .xlsx"):
        read_table(Path("t.xlsx"))


def test_a_table_past_the_limits_is_refused():
    with pytest.raises(InputError, match="at most 3000000 rows"):
        table_of("0,1\n" * 3_000_001)


def read_target(table):
    return inputs.read_target(table, Bore.prismatic(None, 25, 17.6))


@settings(seeded, max_examples=40)
@given(
    st.sampled_from(["r4", "r 2", "r_neu", "radius corrected", "D", "z2", "r Ist [mm]"])
    | st.text("cdqs", min_size=2, max_size=4),
    st.permutations(range(4)),
)
def test_a_column_added_to_a_contour_is_named(heading, order):
    columns = [("z", 0, 17.6), ("r", 12.5, 12.25), ("Nr.", 1, 2), (heading, 12.6, 12.3)]
    text = "".join(",".join(str(columns[index][row]) for index in order) + "\n" for row in range(3))
    picked = inputs.pick_contours(table_of(text))
    assert picked.numbers("r").tolist() == [12.5, 12.25]
    assert [repr(heading) in note for note in picked.notes] == [True]


def test_rows_may_fall():
    z, radii = inputs.read_contours(table_of("z,r\n17.6,12\n9,12.2\n0,12.5\n"))
    assert (z.tolist(), radii.tolist()) == ([0, 9, 17.6], [[12.5, 12.2, 12]])
    assert read_flow_curve(table_of("1,700\n0,300\n")).stress.tolist() == [300, 700]
    assert read_target(table_of("z,p\n17.6,100\n0,300\n")).table[1].tolist() == [[300, 100]]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (
            inputs.read_contours,
            "z,r\n0,0.0125\n0.0176,0.0125",
            "mean radius is 0.0125 mm, which looks like m ",
        ),
        (inputs.read_contours, "z,r\n0,12.5\n0.0176,12.5", "last z is 0.0176 mm, which looks like m;"),
        (inputs.read_contours, "z,r\n0,12.5\n9,12.5\n8,12.5\n17.6,12.5", "line 4: z must rise"),
        (read_flow_curve, "strain,stress\n0,3e8\n1,7e8", "looks like Pa"),
        (read_flow_curve, "strain,stress\n0,0.3\n1,0.7", "looks like GPa"),
        (read_flow_curve, "strain,stress\n0,300\n80,700", "line 3: .* looks like per cent"),
        (read_flow_curve, "strain,stress\n0,300\n0.2,500\n0.3,450", "line 4: the flow stress falls"),
        (read_flow_curve, "0.2,300\n1,700", "must start at 0"),
        (read_target, "z,p\n0,8e7\n17.6,8e7", "looks like Pa"),
        (read_target, "z,p\n0,0.25\n17.6,0.25", "looks like GPa"),
        (read_target, "z,p\n0,80\n0.0176,80", "looks like m;"),
        (read_target, "z,p\n2,80\n17.6,80", "t.csv: .* but the hub from 0 to 17.6"),
    ],
)
def test_an_implausible_table_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(table_of(text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "path", [r'"Maße\tables\bore.csv"', r'"Ma\u00dfe\\tables\\bore.csv"', r"'Maße\tables\bore.csv'"]
)
def test_a_case_file_from_windows(encoding, path):
    Path("c.toml").write_bytes(f'title = "Größe\\t3"\r\n[bore]\r\ncontour = {path}\r\n'.encode(encoding))
    for overrides in ({}, parse_overrides([f"bore.contour={path}"])):
        case = read_case_file(Path("c.toml"), overrides)
        assert (case.title, Path(case.bore.contour)) == ("Größe\t3", Path.cwd() / "Maße/tables/bore.csv")


def test_a_decimal_comma_in_a_case_file_is_named():
    Path("c.toml").write_text("[hub]\nlength = 17,6")
    with pytest.raises(InputError, match="line 2.*write numbers with a decimal point"):
        read_case_file(Path("c.toml"), {})

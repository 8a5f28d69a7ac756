"""Flow curves as they come. Each is made from a known law, which must come out again."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

from hubshape.case.keys.inputs import flow_reading
from hubshape.formats.tables.table import format_table, read_table
from hubshape.geometry.errors import InputError
from hubshape.materials.material import Material

seeded = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), database=None)

E = 211000
STEEL, HARDENED = Material(E, 0.3, 314), Material(203000, 0.3, 1536)
STRAIN, STRESS = [0, 0.1, 1], [300, 500, 800]
KSI = 6.894757293168


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, steel=STEEL, choices=""):
    """The reading, after checking that a run folder's copy gives the same curve and digest."""
    Path("t.txt").write_text(text, "utf-8")
    table = read_table(Path("t.txt" + choices))
    reading = flow_reading(table, steel)
    Path("copy.csv").write_text(format_table(table.columns), "utf-8")
    copy = read_table(Path("copy.csv"))
    again = flow_reading(copy, steel).curve
    assert np.array_equal(
        [again.plastic_strain, again.stress], [reading.curve.plastic_strain, reading.curve.stress]
    )
    assert copy.digest() == table.digest()
    return reading


def law(strain):
    return 300 + 520 * strain**0.35


def record(sign, end, law=law, modulus=E, count=600):
    """Magnitudes of engineering strain and stress, and of the true ones, of a test that deforms evenly."""
    plastic = np.append(np.zeros(40), np.linspace(0, 1, count)[1:] ** 2 * end)
    stress = np.append(np.linspace(0, law(0), 40), law(plastic[40:]))
    strain = plastic + stress / modulus
    return np.abs(np.expm1(sign * strain)), stress * np.exp(-sign * strain), strain, stress


def rows(*columns, delimiter=","):
    return "".join(
        delimiter.join(f"{value:.7g}" for value in row) + "\n" for row in zip(*columns, strict=True)
    )


def assert_follows(reading, end, law=law):
    strain = np.linspace(0.02, end, 30)
    assert np.interp(strain, reading.curve.plastic_strain, reading.curve.stress) == approx(
        law(strain), rel=0.01
    )


@pytest.mark.parametrize(
    "text",
    [
        "*Material, name=Hub\n*Elastic\n2e11,.3\n** x\n*Material, name=S\n*Elastic\n2.1E11, "
        "0.3\n*Plastic, hardening=isotropic\n"
        "3.0D8,\n5e8, 0.1\n8e8, 1.,\n*Density\n7850.,",
        "*PLASTIC\n320,0,20\n520,.1,20\n820,1,20\n280,0,100\n480,.1,100\n780,1,100\n100,0,800\n200,1,800",
        "*KEYWORD\n*DEFINE_CURVE\n1\n0,0\n1,1\n*MAT_PIECEWISE_LINEAR_PLASTICITY_TITLE\nsteel\n$ mid\n"
        "         1 7.8500E-6     210.0       0.3\n       0.0       0.0         7\n"
        "*DEFINE_CURVE_TITLE\n16MnCr5\n7,0,0.01,0.001\n0,300\n10,500\n100,800\n*END",
        "*MAT_024\n1,7.85e-9,2.1e5,0.3,300\n\n0,0.1,1\n300,500,800\n",
        "/prep7\nMP,EX,1,2.1e11 ! Pa\nTB,PLAS,1,1,3,MISO\nTBTEMP,22\nTBPT,,0,3e8\ntbpt,defi,0.1,5e8 "
        "$ TBPT,,1,8e8",
        f"TB,MISO,1\nTBPT,,{300 / E},300\nTBPT,,{0.1 + 500 / E},500\nTBPT,,{1 + 800 / E},800",
        "Temperature (C)\tPlastic Strain (m m^-1)\tStress (Pa)\n22\t0\t3e8\n22\t0.1\t5e8\n22\t1\t8e8",
        "Stress MPa,Plastic Strain mm mm^-1\n300,0\n500,0.1\n800,1",
        "Curveplot\nCurve 1 #pts=3\n* Minval= 300 at time= 0\n* Maxval= 800\n 0 300\n 0.1 500\n 1 "
        "800\nendcurve",
        "300 0\n500 0.1\n800 1",
        "Stress (eng),Strain (eng),Stress (true),Strain (true)\n1,0,300,0\n2,1,500,0.1\n3,2,800,1\n4,3,,",
        "Engineering;;True\nstrain;stress;strain;stress\n0;1;0;300\n1;2;0,1;500\n2;3;1;800",
        "Dehnung [mm];Dehnung [%];Spannung [10^3 MPa];;E;210\n0;0;0,3\n1;10;0,5\n2;100;0,8",
        "strain (x10⁻³),stress_20C,stress_60C\n0,1,300\n100,2,500\n1000,3,800",
        "plastic strain,true stress\n0,0\n0,300\n0.1,500\n1,800",
        f"true strain,true stress\n0,0\n{300 / E},300\n{0.1 + 500 / E},500\n{1 + 800 / E},800",
        "phi,kf\n0,-300\n-0.1,-500\n-1,-800",
        "eps_pl,sigma,Time [s]\n-,MPa,min\n0,300,1\n0.1,500,x\n1,800,",
    ],
)
def test_one_curve_in_the_forms_of_solvers_and_labs(text):
    curve = read(text).curve
    assert [*curve.plastic_strain, *curve.stress] == approx([*STRAIN, *STRESS])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("*MATERIAL,NAME=A\n*PLASTIC\n300,0\n*MATERIAL,NAME=B\n*PLASTIC\n400,0", r"more than one .*\(A, B\)"),
        ("*PLASTIC, HARDENING=JOHNSON COOK\n300,520,0.35,1,1500,20", "HARDENING=JOHNSONCOOK is not read"),
        ("*PLASTIC,RATE=0\n300,0\n800,1\n*PLASTIC,RATE=10\n350,0\n850,1", "strain rates 0, 10"),
        ("*PLASTIC\n300,0,293\n800,1,293\n250,0,373\n750,1,373", "temperatures 293, 373; give them in °C"),
        ("*PLASTIC\n<sy>,0\n800,1", "line 2: '<sy>' is no number"),
        ("*DEFINE_CURVE\n1\n0,300\n1,800\n*DEFINE_CURVE\n2\n0,0\n1,1", r"\(1, 2\)"),
        ("TB,BISO,1\nTBDATA,1,300,1000", "BISO is not read"),
        ("true strain,engineering stress\n0,300\n1,800", "one is an engineering value"),
        ("strain,true stress 1,true stress 2\n0,300,310\n1,800,810", "both true_stress_1 and true_stress_2"),
        ("strain,stress,true strain\n0,300,0\n0.5,1500,0.7", "does not say that 'stress' is true"),
        (
            "tensile strain,tensile stress\n" + rows(*record(1, 0.15)[:2]) + rows(*record(1, 0.1)[:2]),
            "starts anew",
        ),
        ("strain x1000,stress\n0,300\n1,800", "may multiply or divide"),
        ("strain,stress\n0.05,480\n1,800", "must start at 0 or within 0.01"),
        ("strain,stress\n0,1500\n1,1900", "starts at 1500 MPa, but the steel's yield_strength is 314"),
        ("Weg [mm];Kraft [kN]\n0;0\n1;30", "force or travel in place of stress and strain"),
        ("strain,stress\n" + rows(*record(-1, 0.1)[:2]), "does not say what it holds"),
        ("eng strain,eng stress\n" + rows(*record(-1, 0.1)[:2]), "tension or compression"),
        (
            "tensile strain,tensile stress\n" + rows(100 * record(1, 0.04)[0], record(1, 0.04)[1]),
            "in per cent",
        ),
        ("strain,stress\n" + rows(*(own[60:] for own in record(1, 0.35)[:2])), "the flow stress falls"),
        (
            "tensile strain,tensile stress\n" + rows(*record(1, 0.1)[:2]) + rows(*record(1, 0.15)[:2]),
            "starts anew",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_what_cannot_be_known_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("strain,stress\n0,800\n1,1100", "starts at 800 MPa"),
        ("strain,stress\n0,300\n0.2,730\n0.4,1170\n0.6,2000", "engineering curve of a compression test"),
        ("strain,kf_400C\n0,300\n1,800", "a temperature of 400"),
        ("strain,stress,T [°C]\n0,300,500\n1,800,500", "a temperature of 500"),
        ("# C45, 900 C\nstrain,stress\n0,300\n1,800", "a temperature of 900"),
        ("Engineering values\nstrain,stress\n0,300\n1,800", "stands under 'Engineering values'"),
        ("strain,stress,scale\n0,300,1.2\n1,800,1.2", "'scale' is not used"),
        ("strain,stress smoothed\n0,300\n1,800", "'smoothed' in the heading"),
        ("*PLASTIC\n300,0\n800,1\n*RATE DEPENDENT\n40,5", "line 4 is not used"),
    ],
)
def test_what_is_doubtful_is_told(text, doubt):
    assert doubt in read(text).doubts[0]


@settings(seeded, max_examples=80)
@given(st.data())
def test_a_test_record_in_any_form_gives_its_law_or_a_refusal_that_names_the_cause(data):
    def one(*options):
        return data.draw(st.sampled_from(options))

    sign, true, named = one(1, -1), one(False, False, True), one("heading", "title", "sign", "nowhere")
    strain, stress = record(sign, 0.3 if sign > 0 else 0.8, count=one(60, 600))[2 * true :][:2]
    noise = np.random.default_rng(one(0, 1, 2)).normal(size=(2, len(strain))) * one(0, 1)
    if not true:
        strain = strain + one(0, 0.002) + stress * one(0, 1 / 40000)
    strain, stress = strain + 3e-6 * noise[0], stress + 0.5 * noise[1]
    if sign > 0:
        strain, stress = (
            np.append(strain, strain[-1] * np.array([1.05, 1.1, 1.101])),
            np.append(stress, [0.9 * stress[-1], 0.7 * stress[-1], 2]),
        )
    elif one(False, True):
        strain, stress = (
            np.append(strain, strain[-1] - np.array([1e-3, 2e-3])),
            np.append(stress, [stress[-1] / 2, 0]),
        )
    if named == "sign":
        strain, stress = sign * strain, sign * stress
    names = (
        one(("true strain", "true stress"), ("wahre Dehnung", "wahre Spannung"))
        if true
        else one(("Strain", "Stress"), ("Dehnung", "Standardkraft"), ("Eng. strain", "Nominal stress"))
    )
    if named == "heading":
        names = (("Compressive", "Tensile")[sign > 0] + f" {names[0]}", names[1])
    (strain_unit, per), (stress_unit, size) = (
        one(("%", 100), ("mm/mm", 1), ("µm/m", 1e6)),
        one(("MPa", 1), ("ksi", KSI), ("N/mm²", 1)),
    )
    delimiter = one(",", ";", "\t")
    columns = data.draw(
        st.permutations(
            [
                (names[0], strain_unit, strain * per),
                (names[1], stress_unit, stress / size),
                ("Time", "s", np.arange(len(strain))),
            ]
        )
    )
    headings, units, values = zip(*columns, strict=True)
    header = one([[f"{a} [{b}]" for a, b in zip(headings, units, strict=True)]], [headings, units])
    title = ("Druckversuch\n", "Zugversuch nach ISO 6892\n")[sign > 0] * (named == "title")
    body = rows(*values, delimiter=delimiter).replace(".", "," if delimiter == ";" else ".")
    try:
        reading = read(title + "".join(delimiter.join(row) + "\n" for row in header) + body)
    except InputError as error:
        assert (named, sign, names[0]) in [("nowhere", -1, "Strain")], error
        assert "does not say what it holds" in str(error)
    else:
        # The law necks at 0.18, where its slope equals its stress.
        assert reading.measured_to == (approx(0.18, abs=0.04) if sign > 0 else approx(0.8, abs=0.03))
        assert_follows(reading, reading.measured_to)


def test_force_and_travel_with_the_specimen_above_them():
    strain, stress, *_ = record(-1, 0.8)
    head = "Stauchversuch\nDurchmesser d0;10;mm\nHöhe h0 [mm];15\nWeg [mm];Kraft [kN]\n"
    reading = read(head + rows(15 * strain, stress * np.pi * 25 / 1000, delimiter=";"))
    assert_follows(reading, 0.75)
    assert "78.54 mm²" in reading.doubts[0]


@pytest.mark.parametrize("kept", [slice(None), np.r_[0:40:10, 100:640:30]], ids=["dense", "coarse"])
def test_a_record_below_a_summary_of_the_same_width(kept):
    head = (
        "Results\nTensile stress at yield,Tensile strain at break\n360,0.3\n\nTensile strain,Tensile stress\n"
    )
    reading = read(head + rows(*(own[kept] for own in record(1, 0.3)[:2])))
    assert_follows(reading, 0.15)
    assert reading.measured_to == approx(0.18, abs=0.04)


def test_a_measured_yield_point_and_an_unloading_loop():
    def plateau(strain):
        return law(np.maximum(strain, 0.015)) + 40 * np.exp(-strain / 5e-4)

    strain, stress, *_ = record(1, 0.3, plateau)
    drop = np.append(np.linspace(0, 400, 9), np.linspace(400, 0, 9))
    strain, stress = (
        np.insert(strain, 300, strain[299] - drop / E),
        np.insert(stress, 300, stress[299] - drop),
    )
    reading = read("tensile strain,tensile stress\n" + rows(strain, stress))
    assert_follows(reading, 0.15)
    assert reading.curve.stress[0] == approx(law(0.015), rel=0.01)
    assert "upper yield point" in " ".join(reading.steps)


def test_a_hardened_hub():
    def hard(strain):
        return 1400 + 1500 * strain**0.38

    reading = read("tensile strain,tensile stress\n" + rows(*record(1, 0.05, hard, 203000)[:2]), HARDENED)
    assert_follows(reading, 0.04, hard)
    assert reading.doubts == ()
    with pytest.raises(InputError, match="yield_strength is 1536"):
        read("strain,stress\n0,300\n1,800", HARDENED)


def machine_record(head, columns, choices=""):
    return read(head + ",".join(columns) + "\n" + rows(*columns.values()), choices=choices)


ROUND = "Tensile test\nDiameter,10,mm\nGauge length,50,mm\nParallel length,80,mm\n"
STRETCH, PULL = record(1, 0.3, count=100)[:2]
GAUGE, FORCE = 50 * STRETCH, PULL * np.pi * 25 / 1000
CROSSHEAD = 80 * STRETCH + FORCE / 90


@pytest.mark.parametrize(
    ("head", "columns"),
    [
        (ROUND, {"Crosshead travel (mm)": CROSSHEAD, "Extensometer (mm)": GAUGE, "Force (kN)": FORCE}),
        (ROUND, {"Traversenweg [mm]": CROSSHEAD, "Dehnung [mm]": GAUGE, "Kraft [kN]": FORCE}),
        (ROUND, {"Crosshead (mm)": CROSSHEAD, "Load (kN)": FORCE}),
        (ROUND, {"Stroke [mm]": CROSSHEAD, "ΔL [mm]": GAUGE, "F [kN]": FORCE}),
        (ROUND + "Le,25,mm\n", {"Clip gauge (mm)": GAUGE / 2, "Load (kN)": FORCE}),
        ("Width,12.5,mm\nThickness,3,mm\nL0,50,mm\n", {"Extension [mm]": GAUGE, "Force [N]": 37.5 * PULL}),
        ("a0 = 3 mm, b0 = 12.5 mm, L0 = 50 mm\n", {"Weg [mm]": GAUGE, "Kraft [N]": 37.5 * PULL}),
        (ROUND + "Wall thickness,2,mm\n", {"Extensometer [mm]": GAUGE, "Force [kN]": 0.64 * FORCE}),
        (ROUND + "Inner diameter,6,mm\n", {"Extensometer [mm]": GAUGE, "Force [kN]": 0.64 * FORCE}),
    ],
    ids=range(9),
)
def test_each_travel_is_divided_by_its_own_length_and_the_force_by_any_section(head, columns):
    assert_follows(machine_record(head, columns), 0.15)


def test_the_spring_of_a_soft_frame_is_taken_off():
    strain, stress, *_ = record(-1, 0.7, count=100)
    force = stress * np.pi * 25 / 1000
    columns = {"Travel [mm]": 15 * strain + force / 30, "Force [kN]": force}
    assert_follows(machine_record("Compression test\nd0 = 10 mm\nh0 = 15 mm\n", columns), 0.65)


@pytest.mark.parametrize(
    ("head", "columns", "doubt"),
    [
        (ROUND, {"Extension [mm]": GAUGE}, "if it is the crosshead's travel"),
        ("d0 = 10 mm\nL0 = 50 mm\n", {"Crosshead [mm]": CROSSHEAD}, "state that as Lc"),
        (ROUND + "S0,70,mm2\n", {"Extensometer [mm]": GAUGE}, "give 78.54 mm²"),
        (ROUND + "Temperature [K],773.15\n", {"Extensometer [mm]": GAUGE}, "a temperature of 500"),
        (ROUND + "Prüfung bei -196 °C\n", {"Extensometer [mm]": GAUGE}, "a temperature of -196"),
        (ROUND + "Strain rate [1/s],1500\n", {"Extensometer [mm]": GAUGE}, "a strain rate of 1500"),
        (ROUND, {"Extensometer [mm]": GAUGE, "Cell B [kN]": 1.1 * FORCE}, "not 'Cell B [kN]'"),
        (ROUND, {"Extensometer [mm]": GAUGE, "Strain": CROSSHEAD / 50}, "'Extensometer [mm]' is not used"),
    ],
    ids=range(8),
)
def test_what_a_test_record_leaves_open_is_told(head, columns, doubt):
    assert doubt in " ".join(machine_record(head, columns | {"Force [kN]": FORCE}).doubts)


def test_of_two_gauges_one_is_named():
    columns = {"Extensometer 1 [mm]": 1.3 * GAUGE, "Extensometer 2 [mm]": GAUGE, "Force [kN]": FORCE}
    with pytest.raises(InputError, match="could be the travel.*#travel=Extensometer 1"):
        machine_record(ROUND, columns)
    assert_follows(machine_record(ROUND, columns, "#travel=Extensometer 2"), 0.15)
    assert_follows(machine_record(ROUND, columns | {"Crosshead [mm]": CROSSHEAD}, "#travel=Crosshead"), 0.15)


def test_a_named_size_takes_the_place_of_the_files():
    columns = {"Extensometer [mm]": GAUGE, "Force [kN]": FORCE}
    assert_follows(machine_record("Diameter 12mm, gauge length 50mm\n", columns, "#d0=10mm"), 0.15)
    assert_follows(machine_record("", columns, "#S0=78.54 mm²#L0=5 cm"), 0.15)
    with pytest.raises(InputError, match="#d0=10 needs a number and its unit"):
        machine_record(ROUND, columns, "#d0=10")
    with pytest.raises(InputError, match="no force or travel to divide by #d0"):
        read("strain,stress\n0,300\n1,800", choices="#d0=10mm")


def test_a_named_column_stays_an_engineering_one():
    columns = {
        "strain": 100 * STRETCH,
        "Eng. stress raw": 0.9 * PULL,
        "Eng. stress smoothed [ksi]": PULL / KSI,
    }
    assert_follows(machine_record("Zugversuch\n", columns, "#stress=3#unit=%"), 0.15)


@settings(seeded, max_examples=100)
@given(st.data())
def test_an_added_column_is_named_unless_its_heading_rules_it_out(data):
    strain, stress = data.draw(st.sampled_from([("phi", "kf"), ("plastic strain", "true stress [MPa]")]))
    rivals = [
        "true stress corrected",
        "Yield stress",
        "kf neu",
        "Y",
        "k [MPa]",
        "log strain fit",
        "PEEQ",
        "S11",
    ]
    rival = data.draw(st.none() | st.sampled_from(rivals) | st.text("bcdgqvw", min_size=2, max_size=5))
    harmless = data.draw(st.sampled_from(["Time [s]", "Eng. stress", "No.", "Lateral strain", "Force [kN]"]))
    columns = {strain: STRAIN, stress: STRESS, harmless: [1, 5, 7]}
    columns |= (
        {rival: [0, 0.2, 2] if "strain" in rival or rival == "PEEQ" else [310, 520, 790]} if rival else {}
    )
    columns = dict(data.draw(st.permutations(list(columns.items()))))
    try:
        told = " ".join(machine_record("", columns).doubts)
    except InputError as error:
        assert rival and "could be" in str(error), error
    else:
        assert repr(rival) in told if rival else not told
    reading = machine_record("", columns, f"#strain={strain}#stress={stress}")
    assert ([*reading.curve.plastic_strain, *reading.curve.stress], reading.doubts) == (STRAIN + STRESS, ())

"""Tables of fatigue tests and spectra. The tests follow N = 10⁶·(200/S)⁶."""

from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

import hubshape

seeded = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), database=None)

FAILURES = [(load, round(1e6 * (200 / load) ** 6)) for load in (320, 280, 240, 220)]
CURVE = {"curve.endurance_limit": 200, "curve.slope": 6, "curve.knee": 1e6}
# The heading, and the marks of a failure and of a run-out.
MARKS = [
    ("outcome", "x", "o"),
    ("Status", "Failed", "Run-out"),
    ("Ergebnis", "Bruch", "kein Bruch"),
    ("result", "1", "0"),
    ("result", "0", "1"),
    ("Event (0 = failure / 1 = runout)", "0", "1"),
    ("runout", "0", "1"),
    ("Run-out?", "no", "yes"),
    ("Durchläufer", "", "x"),
    ("Durchläufer (ja/nein)", "nein", "ja"),
    ("Bruch", "x", "-"),
    ("Bruch [1/0]", "1", "0"),
    ("gebrochen", "WAHR", "FALSCH"),
    ("censored", "False", "True"),
    ("is_failed", "Y", "N"),
    ("Bemerkung", "", "Durchläufer"),
    ("Failure location", "fillet", "no failure"),
    ("Kennung", "0", "1"),
    ("Bruch/Durchläufer", "B", "D"),
]


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(kind, text, overrides=None):
    Path("t.csv").write_text(text, "utf-8")
    return hubshape.check(kind, "t.csv", overrides=overrides).summary


def lines(rows, delimiter=";"):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@settings(seeded, max_examples=150)
@given(st.data())
def test_tests_in_any_form_give_their_line_or_a_refusal_that_names_the_cause(data):
    def one(*options):
        return data.draw(st.sampled_from(options))

    load = one(
        "load",
        "Stress amplitude [MPa]",
        "σ_a in N/mm²",
        "Nennspannungsamplitude",
        "Torque (kNm)",
        "S [ksi]",
        "Lasthorizont",
    )
    cycles, factor = one(
        *(
            (name, 1)
            for name in (
                "cycles",
                "N",
                "Nf",
                "Cycles to failure",
                "Bruchlastspielzahl",
                "Schwingspiele N [-]",
                "No. of cycles",
            )
        ),
        *(
            (name, 1e3)
            for name in ("cycles (x1000)", "N [10^3]", "N / 10³", "kcycles", "cycles in thousands")
        ),
        ("Lastwechsel in Mio.", 1e6),
    )
    way = one("column", "column", "cell", "beside", "nowhere")
    heading, *marks = one(*MARKS)
    stop = (one(">{}", "> {}", "{}+", "{} (DL)", "run-out") if way == "cell" else "{}").format(
        f"{1e7 / factor:.0f}"
    )
    tests = [(s, f"{n / factor:.6f}", marks[0]) for s, n in FAILURES] + [
        (s, stop, marks[1]) for s in (190, 180)
    ]
    tests = data.draw(st.permutations(tests))
    columns = [(load, cycles, heading), *tests]
    columns = list(zip(*columns, strict=True))[: 3 if way == "column" else 2]
    columns += one(
        [], [("Specimen", *"ABCDEF"), ("Frequency [Hz]", 30, 30, "?", 31, "", 30), ("R", *[-1] * 6)]
    )
    rows = [list(row) for row in zip(*data.draw(st.permutations(columns)), strict=True)]
    for row in rows[1:] if way == "beside" else ():
        row += ["Durchläufer"] * (stop in row)
    try:
        summary = check("s-n", lines(rows, one(";", "\t")))
    except hubshape.InputError as error:
        assert way == "nowhere" and "2 tests end at the same round" in str(error), error
    else:
        fit = summary["fit"]
        assert (fit["failures"], fit["slope"]) == (4, approx(6, abs=1e-4))
        assert fit["cycles"] == approx(1e6 * (200 / fit["load"]) ** 6, rel=1e-5)
        assert [column["heading"] for column in summary["columns"][:2]] == [load, cycles]


@pytest.mark.parametrize(("heading", "failure", "runout"), MARKS)
def test_a_staircase_with_any_marks(heading, failure, runout):
    tests = [
        (110, failure),
        (100, runout),
        (110, runout),
        (120, failure),
        (110, failure),
        (100, runout),
        (110, runout),
        (120, failure),
    ]
    summary = check("staircase", lines([("Moment [kNm]", heading), *tests]))
    assert (summary["endurance_limit"], summary["columns"][0]["unit"]) == (approx(110), "kN·m")


@pytest.mark.parametrize("stop", [">1e7", "≥ 10^7", ">2·10⁷", "> 10 Mio."])
def test_a_life_beyond_a_power_of_ten(stop):
    assert check("s-n", lines([(190, stop), *FAILURES]))["fit"]["failures"] == 4


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        (
            "s-n",
            "load;N;runout;Bruch\n300;1e5;0;1\n200;1e7;1;1",
            "line 3: is a failure by 'Bruch', but a run-out by",
        ),
        (
            "s-n",
            "load;N;flag\n300;1e5;0\n250;2e5;1\n220;5e5;0",
            "under 'flag' says of its outcome is unknown",
        ),
        ("s-n", "load;N;status\n300;1e5;failure\n250;2e5;running", "line 3: what 'running'"),
        ("s-n", "load;N;status\n300;1e5;failure\n250;2e5;\n190;1e7;runout", "line 3: what ''"),
        ("s-n", "load;N;note\n300;1e5;\n250;2e5;ungültig", "line 3: the test is marked 'ungültig'"),
        ("s-n", "load;log N\n300;5\n250;5.5", "needs the columns"),
        ("s-n", "load;N x 10^-6\n300;0.1\n250;0.2", "may multiply or divide"),
        (
            "s-n",
            "force amplitude;stress amplitude;N\n3;300;1e5\n2;200;1e6",
            "both force_amplitude and stress_amp",
        ),
        ("miner", "load;cycles lakh\n300;1\n250;2", "'lakh' in the heading"),
        ("miner", "load;cycles k\n300;1\n250;2", "'k' in the heading"),
        ("miner", "load;cycles [1/h]\n300;1\n250;2", "no known unit of count"),
        ("miner", "Cycles in thousands\nload;cycles\n300;1\n250;2", "may state a factor"),
        ("s-n", "load;N;valid\n300;1e5;yes\n250;2e5;no", "line 3: the test is not valid"),
        ("miner", "load;cycles [x500]\n300;1\n250;2", "no known unit of count"),
        ("miner", "load;cycles;repeats\n300;1;50\n250;2;50", "'repeats' may multiply the rows"),
        ("miner", "load;cycles;count\n300;1;50\n250;2;50", "'count' may multiply the rows"),
        ("miner", "load;Summenhäufigkeit\n300;1\n250;20", "needs the columns"),
        ("miner", "load;cycles to failure\n300;1e5\n250;2e5", "holds lives"),
    ],
)
def test_what_may_change_the_meaning_is_refused(kind, text, cause):
    with pytest.raises(hubshape.InputError, match=cause):
        check(kind, text, CURVE if kind == "miner" else {})


@pytest.mark.parametrize(
    ("kind", "text", "doubt"),
    [
        ("miner", "load [ksi];cycles\n43.5;2e4\n36.3;1e5", "endurance_limit of 200 was taken in ksi"),
        ("miner", "stress range;count\n300;2e4\n250;1e5", "is no amplitude"),
        ("miner", "amplitude;mean;count\n300;0;2e4\n250;90;1e5", "knows no mean load"),
        ("miner", "load [kN];stress [MPa];n\n300;1;2e4\n250;2;1e5", "not 'stress [MPa]'"),
        ("s-n", lines([("load", "N"), *FAILURES, (190, 10_000_012)]), "if it is a run-out, mark it"),
    ],
)
def test_what_is_doubtful_is_told(kind, text, doubt):
    assert doubt in check(kind, text, CURVE if kind == "miner" else {})["warnings"][0]

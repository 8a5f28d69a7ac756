"""Which column is the load, and whether it is an amplitude.

The tests follow N = 10⁶·(200/S)⁷, and a spectrum's damage is Σ n·(S/200)⁵/10⁶, with the amplitude S.
"""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

import hubshape

seeded = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), database=None)

S, MEAN = np.array([330, 305, 280, 255, 230]), np.array([10, -15, 20, 5, -10])
COUNTS, LIVES = np.array([350.5, 1800, 9500, 36000.5, 120000]), 1e6 * (200 / S) ** 7
DAMAGE = COUNTS @ (S / 200) ** 5 / 1e6
STEPS, SIGNS = np.arange(1, 6), np.array([1, -1, 1, -1, 1])


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(kind, columns, choices="", title=""):
    table = [columns, *zip(*columns.values(), strict=True)]
    Path("t.csv").write_text(title + "".join(";".join(map(str, row)) + "\n" for row in table), "utf-8")
    curve = {"curve.endurance_limit": 200, "curve.slope": 5, "curve.knee": 1e6}
    summary = hubshape.check(kind, "t.csv" + choices, overrides=curve if kind == "miner" else {}).summary
    return summary | {"told": "; ".join(summary["warnings"])}


@pytest.mark.parametrize(
    ("columns", "told"),
    [
        ({"Stufe": STEPS, "M [Nm]": S}, ""),
        ({"Load step": STEPS, "T (N·m)": S}, ""),
        ({"Block": STEPS, "N/mm²": S}, ""),
        ({"Δσ/2 [MPa]": S}, ""),
        ({"half range": S}, ""),
        *(
            ({heading: 2 * S}, "halved")
            for heading in (
                "∆σ [MPa]",
                "ΔM",
                "Δτ",
                "2 Sa",
                "2·σa",
                "2xMa",
                "Doppelamplitude",
                "Load peak-to-peak",
            )
        ),
        ({"range": 2 * S, "mean": MEAN, "i_start": S, "i_end": MEAN}, "halved"),
        ({"from": MEAN - SIGNS * S, "to": MEAN + SIGNS * S}, "half the difference"),
        ({"Fmax [N]": MEAN + S, "Fmin [kN]": (MEAN - S) / 1000}, "no mean load"),
        ({"Oberspannung": S, "Unterspannung": -S}, "half the difference"),
        ({"From [MPa]": -S, "To [MPa]": S, "Sa [±MPa]": S}, ""),
        ({"Torque [Nm eff.]": S}, "the unit of"),
        ({"Peak": S, "Valley": -S}, "half the difference"),
    ],
    ids=lambda value: ",".join(value) if isinstance(value, dict) else "",
)
def test_a_spectrum_in_any_form_gives_its_damage(columns, told):
    summary = check("miner", columns | {"count": COUNTS})
    assert summary["damage"] == approx(DAMAGE)
    assert told in summary["told"] if told else summary["told"] == ""


@pytest.mark.parametrize(
    ("columns", "unit"),
    [
        ({"2 Sa [MPa]": 2 * S, "cycles": LIVES}, "MPa"),
        ({"Specimen": "ABCDE", "MPa": S, "Kilocycles": LIVES / 1000}, "MPa"),
        ({"Specimen": "ABCDE", "kN": S, "Cycles": LIVES}, "kN"),
        ({"Cycles": LIVES, "Nm": S}, "N·m"),
        ({"Sa": S, "N fracture": LIVES}, ""),
        ({"Sa": S, "2Nf": 2 * LIVES}, ""),
        ({"Sa": S, "Reversals to failure": 2 * LIVES}, ""),
    ],
)
def test_tests_in_any_form_give_their_line(columns, unit):
    summary = check("s-n", columns)
    fit = summary["fit"]
    assert (fit["slope"], summary["columns"][0]["unit"]) == (approx(7), unit)
    assert fit["cycles"] == approx(1e6 * (200 / fit["load"]) ** 7)


def test_levels_with_runouts_are_not_fitted():
    tests = {
        "load": [*S, 205, 205, 205, 190, 190],
        "cycles": [*LIVES, 283000, 402000, 1e7, 457000, 1e7],
        "outcome": "xxxxxxxoxo",
    }
    summary = check("s-n", tests)
    assert (summary["fit"]["slope"], summary["fit"]["failures"]) == (approx(7), 5)
    assert "3 failures at loads up to the highest run-out's, 205" in summary["told"]
    assert "too steep" in check("s-n", {name: own[3:] for name, own in tests.items()})["told"]


RIVALS = ["M [Nm]", "F", "stress", "range", "Amplitude", "load", "Mx", "Wert", "Q", "kN", "Stufe", "ΔF", "n"]
RIVALS += ["Sa korrigiert", "cycles", "Nges", "half cycles", "mean", "Channel 2 [kN]"]
HARMLESS = {"No.": STEPS, "Step": STEPS, "Frequency [Hz]": S / 7, "Time [h]": S / 9, "Specimen": S + 1}


@settings(seeded, max_examples=150)
@given(st.data())
def test_an_added_column_is_named_unless_it_cannot_be_meant_and_naming_settles_it(data):
    kind = data.draw(st.sampled_from(["miner", "s-n"]))
    load = data.draw(st.sampled_from(["S", "Torque [Nm]", "Spannungsamplitude", "T [Nm]", "Lasthorizont"]))
    rival = data.draw(st.none() | st.sampled_from(RIVALS) | st.text("bcdgqvw", min_size=2, max_size=5))
    columns = {load: S, "Lastspiele": COUNTS if kind == "miner" else LIVES}
    plain = check(kind, columns)
    columns |= {
        name: HARMLESS[name] for name in data.draw(st.sets(st.sampled_from(list(HARMLESS))).map(sorted))
    }
    columns |= {rival: 0.9 * S + 0.01} if rival else {}
    columns = dict(data.draw(st.permutations(list(columns.items()))))
    key = "damage" if kind == "miner" else "fit"
    try:
        summary = check(kind, columns)
    except hubshape.InputError as error:
        assert rival, error
    else:
        assert (
            repr(rival) in summary["told"] if rival else (summary[key], summary["told"]) == (plain[key], "")
        )
    settled = check(kind, columns, f"#load={load}#cycles=Lastspiele")
    assert settled[key] == plain[key] and (rival == "mean" or settled["told"] == "")


@pytest.mark.parametrize(
    ("columns", "choices"),
    [
        ({"range": 2 * S}, "#load=range"),
        ({"range": S}, "#amplitude=range"),
        ({"Kanal 1": 2 * S, "Kanal 2": S}, "#range=Kanal 1"),
        ({"a": S, "b": -S}, "#from=1#to=2"),
        ({"Sa 2 [N/mm²]": S}, "#load=Sa 2 [N/mm²]"),
    ],
)
def test_a_named_column_keeps_its_kind_unless_that_is_named_too(columns, choices):
    assert check("miner", columns | {"n": COUNTS}, choices)["damage"] == approx(DAMAGE)


def test_a_row_of_totals_is_no_level():
    columns = {"Sa": [*S, S.sum()], "n": [*COUNTS, COUNTS.sum()]}
    summary = check("miner", {"Block": [*"ABCDE", "Total"]} | columns)
    assert (summary["damage"], summary["told"]) == (approx(DAMAGE), "line 7, 'Total', was left out")
    with pytest.raises(hubshape.InputError, match="line 7: is the sum of the rows above"):
        check("miner", columns)


@pytest.mark.parametrize("heading", ["Load RMS", "DS", "2 S"])
def test_a_heading_beside_cycles_is_not_passed_over_as_a_unit(heading):
    with pytest.raises(hubshape.InputError, match="t.csv#load="):
        check("miner", {heading: S, "cycles": COUNTS})


def test_one_series_of_two_is_named():
    tests = {"Werkstoff": "AAAAABBBBB", "Sa": [*S, *S], "N": [*LIVES, *(LIVES * S / 100)]}
    assert 't.csv#Werkstoff=A"' in check("s-n", tests)["told"]
    assert [check("s-n", tests, f"#Werkstoff={each}")["fit"]["slope"] for each in "AB"] == approx([7, 6])


@pytest.mark.parametrize(
    ("columns", "title", "told"),
    [
        ({"S": S}, "Rainflow count of stress ranges\n", "speaks of ranges"),
        ({"S": S}, "The block is repeated 40 times\n", "one pass"),
        ({"S": S, "mean": 0 * S + 80}, "", "'mean' is not used"),
    ],
)
def test_what_else_the_file_says_is_told(columns, title, told):
    assert told in check("miner", columns | {"count": COUNTS}, title=title)["told"]


@pytest.mark.parametrize(
    ("columns", "choices", "cause"),
    [
        ({"Stufe": STEPS, "Mx": S}, "", r"needs the columns \(load, cycles\).*t.csv#load="),
        ({"von": S - 25, "bis": S}, "", "bounds of classes"),
        ({"3 Sa": S}, "", "'3' in the heading"),
        ({"Sa": S, "type": ["full", "half", "full", "half", "full"]}, "", "marks half cycles"),
        ({"Sa": S, "unit": ["MPa"] * 4 + ["ksi"]}, "", "changes from row to row"),
        ({"Sa": S}, "#load=M", r"#load=M names neither .* \(Sa, count\)"),
        ({"Sa": S}, "#material=A", "#material=A names neither"),
        ({"Sa [MPa]": S}, "#unit=ksi", "#unit=ksi is for none"),
    ],
)
def test_what_cannot_be_known_is_refused(columns, choices, cause):
    with pytest.raises(hubshape.InputError, match=cause):
        check("miner", columns | {"count": COUNTS}, choices)

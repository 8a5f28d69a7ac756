"""The decks of other solvers. The shaft's flow curve is 300 + 520·ε^0.35 MPa in each."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

from hubshape.case.keys.inputs import flow_reading
from hubshape.case.resolved.case import load_case
from hubshape.case.resolved.sources import table_warnings
from hubshape.formats.tables.table import read_table
from hubshape.geometry.errors import InputError
from hubshape.materials.material import Material

seeded = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), database=None)

STRAIN = np.array([0, 0.005, 0.02, 0.1, 0.3, 0.8, 2])
LAW, SOFTER = 300 + 520 * STRAIN**0.35, 225 + 330 * STRAIN**0.45


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, choices=""):
    """The stress at `STRAIN`, and all warnings as one text."""
    Path("deck").write_text(text, "utf-8")
    reading = flow_reading(read_table(Path("deck" + choices)), Material(211000, 0.3, 314))
    stress = np.interp(STRAIN, reading.curve.plastic_strain, reading.curve.stress)
    return stress, "; ".join([*reading.steps, *reading.doubts])


def rows(form, stress=LAW):
    return "".join(form.format(e=e, s=s) + "\n" for e, s in zip(STRAIN, stress, strict=True))


def abaqus(name, stress=LAW, elastic="211000., 0.3", end=""):
    plastic = "" if stress is None else "*PLASTIC\n" + rows("{s}, {e}" + end, stress)
    return f"*MATERIAL, NAME={name}\n*ELASTIC\n{elastic}\n{plastic}"


def curve(number, stress=LAW):
    return f"*DEFINE_CURVE\n$#    lcid\n{number:>10}\n" + rows("{e:20.4f}{s:20.8f}", stress)


def lsdyna(name, stress=LAW):
    if stress is None:
        return f"*MAT_ELASTIC\n{name},7.85e-9,203000,0.3\n"
    return f"*MAT_024\n{name},7.85e-9,211000,0.3\n0,0,{name}0\n\n\n" + curve(f"{name}0", stress)


def ansys(name, stress=LAW):
    plastic = "" if stress is None else f"TB,PLASTIC,{name},1,7,MISO\n" + rows("TBPT,DEFI,{e},{s}", stress)
    return f"MP,EX,{name},211000\nMP,PRXY,{name},0.3\n{plastic}"


# For each solver, keywords that leave the flow curve alone, and those that may not, by a word of theirs.
KEYWORDS = {
    abaqus: (
        ["*DENSITY\n7.85e-9\n", "*Expansion, zero=20\n1.2e-5\n", "** *PLASTIC\n", "*Specific Heat\n4.6e8\n"],
        {
            "RATE DEPENDENT": "*Rate Dependent\n40, 5\n",
            "CYCLIC HARDENING": "*CYCLIC HARDENING, PARAMETERS\n300, 100, 5\n",
            "POTENTIAL": "*Potential\n1, 1.1, 1, 1, 1, 1\n",
            "POROUS": "*Porous Metal Plasticity, relative density=0.9\n1.5, 1, 2.25\n",
            "NEW LAW": "*NEW LAW\n1\n",
            "*PLASTIC": "*PLASTIC\n400, 0\n900, 2\n",
            "gone.inc": "*INCLUDE, INPUT=gone.inc\n",
        },
    ),
    lsdyna: (
        ["*NODE\n1,0,0,0\n", "$ *MAT_024\n", "*DEFINE_CURVE\n99\n0,0\n1,7\n", "*MAT_THERMAL_ISOTROPIC\n1\n"],
        {
            "EROSION": "*MAT_ADD_EROSION\n1\n",
            "GISSMO": "*MAT_ADD_DAMAGE_GISSMO\n1\n",
            "more than one *DEFINE_CURVE": curve(10, SOFTER),
            "INCLUDE_TRANSFORM": "*INCLUDE_TRANSFORM\nparts.k\n",
            "gone.k": "*INCLUDE\ngone.k\n",
        },
    ),
    ansys: (
        ["MP,DENS,1,7.85e-9\n", "! TB,BISO,1\n", "ET,1,186\n", "/COM,costs 5$ TB,BISO,1\n"],
        {
            "RATE": "TB,RATE,1,,,PERZYNA\nTBDATA,1,0.5,1\n",
            "HILL": "TB,HILL,1\nTBDATA,1,1,1.1,1,1,1,1\n",
            "CHABOCHE": "TB,CHABOCHE,1,1,1\nTBDATA,1,300,2000,20\n",
            "BKIN": "TB,BKIN,1\nTBDATA,1,300,1000\n",
            "TBDELE": "TBDELE,PLASTIC,1\n",
            "*IF": "*IF,hot,EQ,1,THEN\n*ENDIF\n",
            "gone.mac": "/INPUT,gone,mac\n",
        },
    ),
}


@settings(seeded, max_examples=100)
@given(st.data())
@pytest.mark.parametrize("solver", KEYWORDS)
def test_an_added_keyword_or_material_is_named_unless_it_changes_nothing(solver, data):
    harmless, changing = KEYWORDS[solver]
    word = data.draw(st.none() | st.sampled_from(list(changing)))
    added = data.draw(st.lists(st.sampled_from(harmless), max_size=3)) + ([changing[word]] if word else [])
    others = data.draw(st.lists(st.sampled_from([None, SOFTER]), max_size=2))
    parts = [solver(1) + "".join(data.draw(st.permutations(added)))]
    parts += [solver(number, stress) for number, stress in enumerate(others, start=2)]
    named = data.draw(st.booleans())
    try:
        stress, told = read("".join(data.draw(st.permutations(parts))), "#material=1" * named)
    except InputError as error:
        several = not named and any(own is not None for own in others)
        assert (several and "more than one material" in str(error)) or word in str(error)
        return
    assert word == "CHABOCHE" or stress == approx(LAW)
    assert word is None or word in told
    assert ("of the materials (" in told) == bool(others and not named)
    assert word or others or not told


def test_another_parts_curve_is_not_taken_for_the_shafts():
    shaft = "*MATERIAL, NAME=SHAFT\n*DEFORMATION PLASTICITY\n211000., 0.3, 365., 7., 1.16\n"
    deck = shaft + abaqus("HUB", None) + abaqus("SPACER", SOFTER) + "*SOLID SECTION, MATERIAL=SHAFT\n"
    for choice, cause in {
        "": r"\(SHAFT, SPACER\); .*deck#material=SHAFT",
        "#material=shaft": r"\*DEFORMATION PLASTICITY of SHAFT is not read",
        "#material=HUB": "HUB has no flow curve",
        "#material=PUNCH": r"but only \(SHAFT, HUB, SPACER\)",
    }.items():
        with pytest.raises(InputError, match=cause):
            read(deck, choice)
    assert read(deck, "#material=Spacer") == (approx(SOFTER), "")


@pytest.mark.parametrize(
    ("text", "stress", "told"),
    [
        (abaqus("BRASS", elastic="100000., 0.34"), LAW, "Young's modulus of 100000 is not used"),
        (abaqus("BRASS", elastic="211000., 0.34"), LAW, "Poisson's ratio of 0.34 is not used"),
        (abaqus("BRASS", LAW * 1e6, "1e11, 0.3"), LAW, "read in Pa"),
        (abaqus("A", 0.72 * LAW, "211000., 0.3, 500.", ", 500."), 0.72 * LAW, "a temperature of 500"),
        (abaqus("A").replace("*PLASTIC", "*PLASTIC,\n RATE=1000"), LAW, "a strain rate of 1000"),
        (abaqus("A", elastic="<E>, 0.3"), LAW, "'<E>' in line 3 is no number"),
        ("*PLASTIC\n300, 0\n", 300 + 0 * LAW, "does not harden"),
        (ansys(1).replace("MISO\n", "MISO\nTBTEMP,400\n"), LAW, "a temperature of 400"),
        ("MPDATA,R5.0, 1,EX  ,  1, 1, 70000.0,\n" + ansys(1).split("0.3\n")[1], LAW, "modulus of 70000"),
        (lsdyna(1).replace("0,0,10", "40,5,10"), LAW, "strain rate"),
        (lsdyna(1).replace("211000,0.3", "211000,0.3,0,0,0.6"), LAW, "FAIL = 0.6"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_the_model_does_not_take_over_is_told(text, stress, told):
    found, warnings = read(text)
    assert found == approx(stress) and told in warnings


def test_a_back_stress_is_added():
    back = 100 * (1 - np.exp(-20 * STRAIN)) + 30 * STRAIN
    stress, told = read("TB,CHABOCHE,1,1,2\nTBDATA,1,300,2000,20\nTBDATA,4,30,0\n" + ansys(1, LAW - back))
    assert stress == approx(LAW) and "back stress" in told


@pytest.mark.parametrize(
    ("solver", "include"),
    [
        (abaqus, "*Include, input=sub\\Rows.inc"),
        (lsdyna, "*INCLUDE\nsub/Rows.inc"),
        (ansys, "/INPUT,Rows,inc,sub"),
    ],
)
def test_an_included_file_is_read_in_its_place(solver, include):
    lines = solver(1).splitlines(keepends=True)
    with pytest.raises(InputError, match="uses the curve 10, but no|Rows.inc.* not found"):
        read("".join(lines[: 5 if solver is not ansys else 3]) + include)
    Path("sub").mkdir()
    Path("sub/Rows.inc").write_text("".join(lines[5:]))
    assert read("".join(lines[:5]) + include) == (approx(LAW), "")
    Path("sub/Rows.inc").write_text(include)
    with pytest.raises(InputError, match="includes itself"):
        read("".join(lines[:5]) + include)


@pytest.mark.parametrize(
    "text", [f"*KEYWORD\n{curve(1)}*END\n{curve(1, SOFTER)}", f"{ansys(1)}/EOF\n{ansys(1, SOFTER)}"], ids="ka"
)
def test_nothing_after_the_end_counts(text):
    assert read(text) == (approx(LAW), "")


def test_a_rate_a_curve_a_title_and_a_unit_are_named():
    table = lsdyna(1).split("*DEFINE")[0] + "*DEFINE_TABLE\n10\n1\n100\n" + curve(5) + curve(6, 1.2 * LAW)
    with pytest.raises(InputError, match="strain rates 1, 100.*#rate=1"):
        read(table)
    assert read(table, "#rate=1") == (approx(LAW), "")
    assert "a strain rate of 100" in read(table, "#rate=100")[1]
    assert read(curve(1, SOFTER) + curve(2, LAW / 1000), "#curve=2#unit=GPa") == (approx(LAW), "")
    titled = lsdyna(1, SOFTER) + lsdyna(2).replace("024\n", "024_TITLE\nCase steel\n")
    assert read(titled, "#material=case steel") == (approx(LAW), "")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "*MAT_POWER_LAW_PLASTICITY\n1,7.85e-9,211000,0.3,800,0.2\n" + curve(3),
            "POWER_LAW_PLASTICITY is not",
        ),
        (abaqus("A") + abaqus("A", SOFTER), "the material A more than once"),
        (ansys(1) + ansys(1, SOFTER), "more than one TB,PLASTIC"),
        (ansys(1) + "TBPT,DELE,0.1\n", "TBPT,DELE,0.1 is not read"),
        ("BEGIN BULK\nTABLES1,1\n,0.,300.,1.,800.,ENDT\n", "Nastran"),
    ],
    ids=lambda text: text[:20],
)
def test_refused_decks(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_case_names_the_material_in_its_file_or_by_an_override():
    Path("#1=a").mkdir()
    Path("#1=a/model.inp").write_text(abaqus("SPACER", SOFTER) + abaqus("SHAFT"))
    Path("#1=a/c.toml").write_text('[shaft]\nflow_curve = "model.inp#material=SHAFT"')
    named = {"shaft.flow_curve": "#1=a/model.inp#material=SHAFT"}
    for case in (load_case("#1=a/c.toml"), load_case("A-cylinder", named)):
        assert case.setup.shaft_material.flow_curve.stress == approx(LAW)
        assert list(table_warnings(case)) == []

"""ISO 286 fits. The package pressfit is a second source for the classes that it has."""

import math
from itertools import product

import pressfit
import pytest

import hubshape
from hubshape.cli import main
from hubshape.standards.inputs import bundled_rows
from hubshape.standards.iso_fits import fit_deviations

ROWS = bundled_rows("iso286.csv")
SIZES = [float(row["up_to_mm"]) for row in ROWS]


def test_the_classes_of_pressfit_on_both_sides_of_each_step():
    for size, letter, grade in product([*SIZES, *(s + 0.01 for s in SIZES[:-1])], "hkmnpsu", range(5, 12)):
        other = pressfit.fit(name := f"H{grade}/{letter}{grade}", size)
        expected = (other.hole_ei_um, other.hole_es_um), (other.shaft_ei_um, other.shaft_es_um)
        assert fit_deviations(name, size) == expected


@pytest.mark.parametrize(
    ("name", "size", "expected"),
    [  # From the tables of the package isofits 1.0.
        ("H7/r6", 40, ((0, 25), (34, 50))),
        ("R7/h6", 40, ((-50, -25), (-16, 0))),
        ("P8/h7", 100, ((-91, -37), (-35, 0))),
    ],
)
def test_classes_that_pressfit_lacks(name, size, expected):
    assert fit_deviations(name, size) == expected


@pytest.mark.parametrize(
    ("letter", "grade", "slope"),
    [("t", 7, 0.63), ("v", 7, 1.25), ("x", 7, 1.6), ("y", 7, 2), ("z", 7, 2.5)]
    + [("za", 8, 3.15), ("zb", 9, 4), ("zc", 10, 5)],
)
def test_the_tightest_shafts_follow_the_formulas_of_iso_286(letter, grade, slope):
    """ei = IT + slope · D, at the geometric mean of a step. Up to 30 mm, the standard's table leaves it."""
    for lower, upper, row in zip(SIZES, SIZES[1:], ROWS[1:], strict=False):
        if lower >= 30:
            formula = int(row[f"IT{grade}"]) + slope * math.sqrt(lower * upper)
            assert int(row[letter]) == pytest.approx(formula, rel=0.03)


@pytest.mark.parametrize("name", ["H7/s6", "H7s6", " H7 / s6", "H7-s6", "S7/h6"])
def test_a_fit_is_its_two_interferences(example, name):
    # pressfit has H7 at 0 to 25 µm and s6 at 43 to 59 µm for this diameter.
    by_numbers = example("press-fit-40", fit__interference=[0.018, 0.059])
    assert example("press-fit-40", fit__interference=name).items() > by_numbers.items()


def test_a_transition_fit_is_flagged_on_the_command_line(capsys):
    assert main(["check", "press-fit", "press-fit-40", "--set", "fit.interference=H7/n6"]) == 0
    printed = "".join(capsys.readouterr())
    assert "H7/n6" in printed and "loose" in printed


@pytest.mark.parametrize(
    ("name", "diameter", "cause"),
    [
        ("h7/s6", 40, "such as H7/s6"),
        ("50 H7/s6", 40, "such as H7/s6"),
        ("H7/g6", 40, "no press fit"),
        ("H7/s12", 40, "no press fit"),
        ("H7/h6", 40, "above 0"),
        ("H7/t6", 24, "no such fit at 24 mm"),
        ("H7/s6", 501, "ends at 500 mm"),
    ],
)
def test_refusals(example, name, diameter, cause):
    with pytest.raises(hubshape.InputError, match=cause):
        example("press-fit-40", fit__interference=name, fit__diameter=diameter, hub__outer_diameter=900)

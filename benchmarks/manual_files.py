"""For each page of the manual that has examples: what they take for granted, and what its files are for."""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import ezdxf
import numpy as np
import openpyxl

import hubshape
from benchmarks import regression
from benchmarks.correction import clamped, form_error, probed
from hubshape.case.keys.file import DATA
from hubshape.case.resolved.case import load_case
from hubshape.formats.files import write_text
from hubshape.geometry.gmsh_session import gmsh_session
from hubshape.runs.workshop.export import write_points

DOCS = Path(__file__).parents[1] / "docs"


class Page(NamedTuple):
    files: Sequence[tuple[str, Callable[[str], object]]] = ()
    """For each block that shows a file: its name, and what is done with it after the page's code has run."""
    prepare: Callable[[], object] = lambda: None
    """Makes the reader's own files that the page speaks of."""
    simulations: int = 8
    """The budget of a search."""


def _used_by_the_page(file: str) -> None:
    """The page's own code or another of its files names it."""


def _study(file: str) -> None:
    summary = hubshape.study(file, workers=1).summary
    if summary["counts"]["done"] != len(summary["cases"]):
        raise RuntimeError(f"{file}: {summary['counts']}")


def _regression(file: str) -> None:
    if regression.main(["--file", file, "--update"]) or regression.main(["--file", file]):
        raise RuntimeError(f"{file} does not hold its own values")


def _calibrate_curves(file: str) -> None:
    head = '[fit."tool.free_length_above"]\nbounds = [1.0, 2.5]\n[[joint]]\ncase = "A-250"\n'
    write_text(Path(file), f"max_steps = 1\n{head}{Path(file).read_text('utf-8')}")
    write_text(Path("pressure.csv"), "z,p\n2,220\n9,240\n16,230\n")
    hubshape.calibrate(file)


def _simulate_with(key: str) -> Callable[[str], object]:
    return lambda file: hubshape.simulate("A-250", overrides={key: file})


def _polygon(file: str, points: np.ndarray) -> None:
    drawing = ezdxf.new(units=ezdxf.units.MM)
    drawing.modelspace().add_lwpolyline(points, close=True)
    drawing.saveas(file)


def _readme() -> None:
    write_text(
        Path("gear.toml"), (DOCS / "tutorial.md").read_text("utf-8").split("```")[1].removeprefix("toml")
    )


def _how_to() -> None:
    hubshape.init("round-250", "mine.toml")
    hubshape.optimize("mine.toml", overrides={"target.pressure": 300})
    write_text(Path("upsetting-test.csv"), "plastic_strain,stress\n0,300\n0.5,700\n2,900\n")


def _contacts() -> None:
    shutil.copyfile(DATA / "punch.csv", "punch.csv")
    base = load_case("punch").tables["lower.outline"].columns
    _polygon("block.dxf", np.column_stack([base["x"], base["y"]]))


def _shapes() -> None:
    phi = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    _polygon(
        "hexagon.dxf", (12.5 + 0.4 * np.cos(6 * phi))[:, None] * np.column_stack([np.cos(phi), np.sin(phi)])
    )
    with gmsh_session() as gmsh:
        outside, bore = (gmsh.model.occ.addCylinder(0, 0, 0, 0, 0, 17.6, radius) for radius in (25, 12.5))
        gmsh.model.occ.cut([(3, outside)], [(3, bore)])
        gmsh.model.occ.synchronize()
        gmsh.write("hub.step")


def _tables() -> None:
    plastic = "*ELASTIC\n210000,0.3\n*PLASTIC\n300,0\n700,0.5\n900,2\n"
    write_text(Path("model.inp"), f"*MATERIAL,NAME=SHAFT\n{plastic}*MATERIAL,NAME=PIN\n{plastic}")
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Torsion")
    sheet.append(["Werkstoff", "Kanal 1", "Kanal 2", "cycles"])
    for load in (200, 230, 260, 300):
        for steel, strength in (("C45", 150), ("S355", 130)):
            sheet.append([steel, load / 2, load, round(2e6 * (strength / load) ** 5)])
    book.save("tests.xlsx")


def _workshop() -> None:
    case, random = load_case("A-4"), np.random.default_rng(0)
    bore, error = case.bore, form_error(case.bore)
    for file, share in (("part1.csv", 1.0), ("part2.csv", 0.1)):
        phi, z = random.uniform(0, 2 * np.pi, 3000), random.uniform(0.6, bore.length - 0.6, 3000)
        points = probed(bore, lambda phi, z, share=share: share * error(phi, z), phi, z, probe_radius=1.5)
        write_points(Path(file), clamped(points, random))


def _shaped(name: str) -> Callable[[], object]:
    return lambda: hubshape.optimize(name)


_SIMULATE = hubshape.simulate
PAGES = {
    "README": Page(prepare=_readme),
    "tutorial": Page([("gear.toml", _used_by_the_page)]),
    "how-to": Page(
        [
            *((f"{name}.toml", _SIMULATE) for name in ("tool", "steel", "ring", "flange")),
            ("flange.csv", _used_by_the_page),
            ("section.toml", _SIMULATE),
            ("study.toml", _study),
        ],
        _how_to,
    ),
    "design": Page([("lobed.toml", hubshape.design)]),
    "calibration": Page(
        [("my-tool.toml", _used_by_the_page), ("curves.toml", _calibrate_curves)],
        lambda: hubshape.init("round-250", "mine.toml"),
    ),
    "assessment": Page(),
    "production": Page([("workshop.toml", lambda file: load_case(file).scatter())]),
    "workshop": Page(prepare=_workshop),
    "studies": Page(
        [("study.toml", _study), ("sample.toml", _study), ("scatter.toml", _study)], _shaped("round-250"), 2
    ),
    "shrink-fits": Page([("fit.toml", _SIMULATE)]),
    "contacts": Page([("bodies.toml", hubshape.optimize)], _contacts),
    "standards": Page(),
    "calculix": Page(prepare=_shaped("round-250"), simulations=1),
    "optimizer": Page([("vary.toml", hubshape.optimize)]),
    "verification": Page([("mine.toml", _regression)], lambda: hubshape.init("A-250", "joint.toml")),
    "commands": Page(),
    "cases": Page([("joint.toml", _SIMULATE)]),
    "materials": Page([("steels.toml", _SIMULATE)]),
    "tables": Page([("curve.csv", _simulate_with("shaft.flow_curve"))], _tables),
    "shapes": Page([("contour.csv", _simulate_with("bore.contour"))], _shapes),
    "report": Page(prepare=_shaped("trochoid-80")),
}

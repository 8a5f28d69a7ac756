"""The keys of a case file. None stands for a key that is left out; `defaults` fills it in.

The descriptions are the manual: `template` makes docs/cases.md and the file of ``hubshape init`` from them.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Friction = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1)]
Pair = Field(min_length=2, max_length=2)

TABLE_KEYS = (
    "bore.contour",
    "bore.section",
    "hub.outer_contour",
    "hub.flow_curve",
    "shaft.blank_contour",
    "shaft.flow_curve",
    "target.table",
    "contact.relief",
    "upper.outline",
    "upper.flow_curve",
    "lower.outline",
    "lower.flow_curve",
)
"""The keys that name a file."""
VARY, DESIGN_VARY = "optimizer.vary", "design.vary"


def _key(description: str, default: Any = None) -> Any:
    return Field(default, description=description)


def _by_dotted_key(given: Any) -> Any:
    """TOML reads a key without quotes as a section and a name."""
    return flatten(given) if isinstance(given, dict) else given


class FileSection(BaseModel):
    """Takes no unknown key, no NaN, and no text for a number."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class BoreSection(FileSection):
    """The bore as given. An optimisation starts from it."""

    profile: str | None = _key(
        '"round", "M48", "U-1" to "U-5", "P3G", or an H profile by its lobes and its outer and inner '
        'diameter, such as "H6-26x24". Left out: "U-2" if the contour or a key below describes lobes.'
    )
    lobes: Annotated[int, Field(ge=2, le=64)] | None = _key("Number of lobes. Left out: the profile's.")
    eccentricity: Annotated[float, Field(gt=0)] | None = _key(
        "(r1 - r2)/(r1 + r2); the optimiser holds its largest value. Left out: that of the named profile, "
        "else the contour's largest. For P3G, a value above 1/8 is the standard's, in mm."
    )
    f2_f1: float | None = _key("Second harmonic; 0 gives the simple hypotrochoid. Left out: the profile's.")
    f3_f2: float | None = _key("Third harmonic over the second. Left out: the profile's.")
    diameter: Positive | None = _key(
        "Nominal diameter in mm; it scales the defaults. With a contour: its mean, to two digits."
    )
    contour: str | None = _key(
        "Table with the columns z, r (round) or z, r1, r2 (high and low points; r3 to r17 add the flank), "
        "in mm. It is straight between corners, and a spline elsewhere."
    )
    section: str | None = _key(
        "Instead of a profile: a closed, mirror-symmetric section, as a table x, y in mm or a DXF file."
    )


class PartSection(FileSection):
    """What hub and shaft share."""

    youngs_modulus: Positive | None = _key("In MPa. Left out: the material's.")
    poisson_ratio: Annotated[float, Field(ge=0, lt=0.5)] = _key("Left out: the material's.", 0.3)
    yield_strength: Positive | None = _key(
        "R_p0.2 in MPa, which stresses are judged by. It enters the solve only through an estimated flow "
        "curve. Left out: the material's."
    )
    thermal_expansion: NonNegative = _key(
        "In 1/K; the joining does not depend on it. Left out: the material's.", 11.5e-6
    )


class HubSection(PartSection):
    """The hub. It stays elastic, unless it has a flow curve."""

    length: Positive | None = _key("In mm. With a contour: its last z.")
    outer_diameter: Positive | None = _key("In mm.")
    outer_contour: str | None = _key(
        "Instead: a table z, r in mm that runs round the outside of the hub, from its face at "
        "z = 0 to that at L. It may run past both. Or a DXF or STEP file of the hub."
    )
    edge_radius: NonNegative | None = _key(
        "Of the arcs that round both edges of the bore, within the hub's length, in mm; 0 is a sharp edge. "
        "Left out, for a shrink fit: 0."
    )
    oversize: float | None = _key(
        "By how much the outer diameter is larger than the tool is set for, in mm. It adds to the preload."
    )
    material: str = _key(
        'A named material, such as "42CrMo4-hardened", "100Cr6" or "C45+QT"; or a name of your own with '
        "youngs_modulus and yield_strength.",
        "42CrMo4-hardened",
    )
    flow_curve: str | None = _key("A table as for the shaft, which lets the hub yield.")


class ShaftSection(PartSection):
    """The blank that becomes the shaft, or the turned shaft of a shrink fit."""

    blank_diameter: Positive | None = _key("In mm. Left out: at most 96 % of the bore's least diameter.")
    blank_contour: str | None = _key(
        "Instead: a table z, r in mm or a DXF file of the blank as it stands in the hub. Its ends run on as "
        "cylinders."
    )
    shoulder_diameter: Positive | None = _key(
        "Of the shoulder beyond z = 0, in mm. For a shrink fit it may be below bore.diameter; left out, "
        "the shaft is plain."
    )
    shoulder_distance: NonNegative | None = _key(
        "Shrink fit: from the shoulder to the hub's face, in mm. Left out: 0, or 0.05 diameters for a collar."
    )
    fillet_radius: NonNegative | None = _key(
        "Between the blank and its shoulder, in mm. For a shrink fit, between a thinner shaft and the seat; "
        "left out, 0.1 diameters."
    )
    inner_diameter: NonNegative | None = _key(
        "Of a hollow shaft, in mm. A hollow blank is pressed on a mandrel. Left out: solid."
    )
    projection: NonNegative | None = _key(
        "Shrink fit: how far the shaft runs on past z = L, in mm; 0 is flush. Left out: half a diameter."
    )
    material: str = _key(
        'A named material, such as "16MnCr5", "42CrMo4" or "C45"; or a name of your own with youngs_modulus, '
        "yield_strength, and flow_curve or tensile_strength.",
        "16MnCr5",
    )
    tensile_strength: Positive | None = _key(
        "R_m in MPa. Unless flow_curve is given, the flow curve is estimated from it and yield_strength. "
        "Left out: the material's."
    )
    flow_curve: str | None = _key(
        "Table with the columns plastic_strain (logarithmic, from 0) and stress (true, MPa) or stress_60C. "
        "Curves for further temperatures serve the load. Left out: the material's."
    )
    law: str | None = _key('The material law. Left out: "von-mises", with isotropic hardening.')


class JoiningSection(FileSection):
    """The process."""

    process: str = _key(
        '"form" presses the blank into the bore. "shrink" is a shrink fit, which has no [tool].',
        "form",
    )
    interference: Positive | None = _key("Shrink fit: the seat's diameter less bore.diameter, in mm.")
    speed: Positive | None = _key(
        "Shrink fit: revolutions per minute. The pressure and every load are then those at this speed."
    )
    stroke: Positive | None = _key(
        "Punch travel in mm. Left out: from volume_ratio and the bore as given; a search may change it."
    )
    force: Positive | None = _key("Instead of the stroke: the punch goes on until it has this force, in N.")
    volume_ratio: Positive = _key(
        "Volume that the punch displaces over that between blank and bore. Unused if stroke is given.", 1.4
    )
    wedge_travel: NonNegative | None = _key(
        "Travel of the sleeve, which drives the segments against the hub, in mm."
    )
    friction: Friction = _key(
        "Coulomb coefficient between shaft and hub. A shrink fit closes without friction; there the key "
        "serves only `check press-fit`.",
        0.2,
    )


class ToolFit(FileSection):
    """What a calibration has found. It is the content of its ``tool.json``; units are those of the keys."""

    name: str
    settings: dict[str, float]
    """By dotted key."""
    errors: list[dict[str, float]]
    """Independent errors of the tool, each as the change of the keys by one standard deviation."""
    misfit: dict[str, NonNegative]
    """The model's own standard error, of the logarithm of each kind of result."""


class ToolSection(FileSection):
    """The tool set. The free lengths act strongly on the pressure."""

    calibration: str | ToolFit | None = _key(
        "The folder of a calibration. Its settings serve for the keys that are left out, and its errors for "
        "the intervals of `assess`."
    )
    free_length_below: Positive | None = _key("From the shoulder to the hub's face at z = 0, in mm.")
    free_length_above: Positive | None = _key(
        "From the hub's face at z = L to the sleeve's face, in mm, before the sleeve makes the wedge travel."
    )
    support_stiffness: Positive | None = _key("Of the wedge segments around the hub, in MPa/mm.")
    segment_play: NonNegative | None = _key(
        "The radial travel that segments and wedges take up before they bear, in mm. Left out: 0 if the case "
        "gives both free lengths, support_stiffness and punch_stiffness."
    )
    punch_stiffness: Positive | None = _key(
        "Of punch and press together: the pressure on the blank per stroke that is lost, in MPa/mm."
    )
    sleeve_stiffness: Positive | None = _key("Of the sleeve's wall, in MPa/mm.")
    die_stiffness: Positive | None = _key("Of the die's floor and wall, and of the hub's seat, in MPa/mm.")
    sleeve_edge_radius: Positive | None = _key("Of the arc at the sleeve's mouth, in mm.")
    wedge_angle: Annotated[float, Field(gt=0, lt=90)] | None = _key("In degrees.")
    friction: Friction | None = _key("Coulomb coefficient in the sleeve, the die and the segments.")


class TargetSection(FileSection):
    """The residual pressure that `optimize` aims for."""

    pressure: Positive | None = _key(
        "Mean in MPa; for a lobed bore, that of the high-point track. Left out, for a shrink fit: Lamé's."
    )
    edge_ratio: Positive | Annotated[list[Positive], Pair] | None = _key(
        "p(0)/p(L): one number, or [high, low] for a lobed bore."
    )
    table: str | None = _key(
        "Instead of both: a table with the columns z, p or, for a lobed bore, z, p1, p2, in mm and MPa. "
        'Only the shape of p2 counts. The objective "surface" also takes phi, z, p on a grid over half a '
        "lobe."
    )
    surface: Literal["even", "tracks"] | None = _key(
        'For the objective "surface" on a lobed bore: "even", or between the targets of the two "tracks". '
        'Left out: "even", unless there is a table.'
    )
    mean_pressure: Positive | None = _key(
        "Of an even surface, in MPa. Left out: the level at which it comes out most even."
    )
    max_hub_stress: Positive | None = _key(
        "For a formed joint: the von Mises stress in MPa that at most 1 % of the hub may exceed in the "
        "press. Left out: there is no limit, but a hub that yields gives a warning."
    )


class StageSection(FileSection):
    """One stage of a schedule of your own; repeat it for more. Give either degree or wavelength."""

    iterations: Annotated[int, Field(ge=1, le=10_000)] = _key("Updates in this stage.", 1)
    gain: Annotated[float, Field(gt=0, le=100)] = _key("Gain of the round or high-point contour.", ...)
    low_gain: Annotated[float, Field(ge=0, le=100)] | None = _key(
        "Gain of the low-point and flank contours. Left out: gain."
    )
    degree: Annotated[int, Field(ge=0, le=64)] | None = _key("Smooth by a polynomial of this degree.")
    wavelength: Positive | None = _key("Smooth by a Butterworth filter that cuts off here, as a share of L.")


class OptimizerSection(FileSection):
    """How `optimize` searches."""

    objective: Literal["pressure", "fatigue", "surface"] = _key(
        '"pressure" follows the target. "fatigue" also varies its level and edge ratios, for the best bore '
        'under [load]. "surface" follows a target over the whole bore, flanks included.',
        "pressure",
    )
    rank_by: Literal["fs", "endurance"] = _key(
        'What the objective "fatigue" goes by: the least "fs", as published, or the highest '
        '"endurance" limit, for which it shapes the whole surface as the objective "surface" does.',
        "fs",
    )
    strategy: str | None = _key(
        '"auto" measures how the pressure responds to the bore. These are strictly gradient-free: "learned", '
        'which is the default for a solver of your own; "published-1" to "published-4"; and "schedule", '
        "which a schedule below implies."
    )
    max_simulations: Count | None = _key(
        "Left out: a schedule runs to its end; a search stops at the default, on a lobed surface at 60, "
        "and a fatigue search at 250."
    )
    flank_contour: bool = _key("Also shape the flank of a lobed bore, by a third contour.", False)
    min_curvature_radius: Positive | None = _key(
        'For the objective "surface": of any section, in mm. Left out: 0.08 diameters. A profile that is '
        "sharper keeps its own."
    )
    robust: bool | None = _key(
        "If true: try several preloads, and keep that with which the errors of [tolerances] move the "
        "pressure least."
    )
    solver: Literal["own"] | None = _key(
        "A run with a solver of your own sets this, so that its folder is not mixed with another."
    )
    residuals: Literal["own"] | None = _key("Likewise, a run with residuals of your own.")
    vary: dict[str, Annotated[list[float], Pair]] = Field(
        default_factory=dict,
        description='Further keys to search, with their bounds, such as "joining.stroke" = [6, 9]. '
        "The stroke, the blank's diameter and the wedge travel are searched too, unless the case gives them.",
    )
    schedule: Annotated[list[StageSection], Field(min_length=1)] | None = None

    _flat_vary = field_validator("vary", mode="before")(_by_dotted_key)


class MeshSection(FileSection):
    """The finite-element model."""

    preset: Literal["draft", "standard", "fine"] = _key('"draft", "standard" or "fine".', "draft")


class LoadSection(FileSection):
    """The service load of `assess`. The joining does not depend on it."""

    torque: Annotated[list[float], Pair] | None = _key(
        "[lower, upper] of the torque cycle, in N·m; [-500, 500] is reversed."
    )
    cycles: Annotated[int, Field(ge=2, le=100)] = _key("Number of cycles; the last is evaluated.", 2)
    steps: Annotated[int, Field(ge=4, le=1000, multiple_of=2)] = _key("Load steps in a cycle; even.", 24)
    friction: Annotated[float, Field(gt=0, le=2)] = _key(
        "Coulomb coefficient of the run-in joint, for the cycles.", 0.35
    )
    static_friction: Annotated[float, Field(gt=0, le=2)] | None = _key(
        "That of the new joint, for the static capacity. Left out: 0.15, or friction if that is less."
    )
    axial_friction: Annotated[float, Field(gt=0, le=2)] = _key(
        "That of the new joint along its axis, for the pull-off force. For a formed joint it is the force "
        "over the pressure at rest times the area, as measured on a cylinder 0.7 diameters long.",
        0.239,
    )
    cooling: Annotated[float, Field(ge=-200, le=200)] = _key(
        "From the joining to service, in K. It shrinks a formed shaft, or both parts of a "
        "shrink fit. "
        "Left out, for a shrink fit: 0.",
        40.0,
    )
    frequency: Positive = _key("In Hz; it only scales the eFFDPs.", 1.0)
    dang_van_alpha: NonNegative | Annotated[list[NonNegative], Pair] = _key(
        "3 (τ_w/σ_w - 1/2) from your endurance limits: one number, or [shaft, hub]. "
        "The default is for τ_w/σ_w = 1/√3.",
        0.232,
    )
    bending_moment: Positive | None = _key(
        "In N·m. On a formed joint it rotates once in each torque cycle; torque = [0, 0] leaves it alone. "
        "On a shrink fit it counts in the rating, and acts alone for the integral stress."
    )
    material_length: NonNegative | Annotated[list[NonNegative], Pair] | None = _key(
        "Over which the stress at a surface is averaged, in mm: one number, or [shaft, hub]. "
        "Left out: 0.2 for the shaft, and for the hub from its fatigue strength; for a shrink fit 0."
    )
    kinematic_share: Annotated[float, Field(ge=0, le=1)] = _key(
        "The share of a formed shaft's hardening that is a back stress under load.", 0.5
    )
    kinematic_rate: Annotated[float, Field(ge=1, le=2000)] = _key(
        "At which that back stress saturates, per unit of plastic strain.", 100.0
    )
    fs_limit: Positive | None = _key(
        "The fs_absolute that the shaft's seat endures. Left out: that of the published tests, and less for "
        "a weaker material; a shrink fit is then rated by DIN 743."
    )
    hub_tensile_strength: Positive | None = _key(
        "R_m in MPa. Left out: the material's, or an estimate from hub.yield_strength."
    )
    hub_fatigue_strength: Positive | None = _key("Under reversed tension, in MPa. Left out: from R_m.")
    spectrum: Annotated[list[Annotated[list[NonNegative], Pair]], Field(min_length=1)] | str | None = _key(
        "Levels of this kind of cycle, as [[torque, cycles], ...] or as a table with these columns. The "
        "torque is the cycle's largest in N·m, not its amplitude; with no torque, it is the bending moment."
    )
    damage_rule: Literal["elementary", "original", "modified", "extended"] | None = _key(
        'How the levels below the fatigue limit count: "original", "modified", "extended" or, if left out, '
        '"elementary".'
    )
    wear_cycles: Annotated[float, Field(gt=0, le=1e12)] | None = _key(
        "Shrink fit: follow the fretting wear over so many torque cycles. For trends only."
    )
    wear_coefficient: Positive | Annotated[list[Positive], Pair] | None = _key(
        "In mm²/N: one number, or [shaft, hub]. Left out: 2e-8, which is not calibrated."
    )


Tolerance = float | Annotated[list[float], Pair] | None


class TolerancesSection(FileSection):
    """What the workshop holds. Each error is plus and minus one number, or [lower, upper]."""

    workshop: Literal["published"] | None = _key(
        '"published" fills in the errors of size and setting of Ulrich 2024, centred. With no key at all in '
        "this section, optimize takes those."
    )
    distribution: Literal["uniform", "normal"] | None = _key(
        'Of each error. "normal" takes its range as ±3 standard deviations. Left out: "uniform".'
    )
    bore_diameter: Tolerance | str = _key('Of the whole bore, in mm; or a class of ISO 286, such as "H7".')
    blank_diameter: Tolerance | str = _key('In mm, or a class such as "h7". The sleeve fits each blank.')
    hub_outer_diameter: Tolerance | str = _key("In mm, or a class. It changes the preload.")
    blank_length: Tolerance = _key("In mm. The punch stops at a fixed place, so it acts like the stroke.")
    waviness: Tolerance = _key("The amplitude in mm of a sine along the bore, 0.16 diameters long.")
    stroke: Tolerance = _key("Of a press that stops by stroke, in mm.")
    force: Tolerance = _key("Of a press that stops by force, relative: 0.01 is 1 %.")
    friction: Tolerance = _key("Of the coefficient between shaft and hub.")
    flow_stress: Tolerance = _key("Of the shaft's whole flow curve and its strengths, relative.")
    paired: bool | None = _key(
        "For the scrap and for studies of an optimised run: stroke and wedge travel are corrected for each "
        "part's measured sizes, by that run's table. Left out: false."
    )
    joints: Annotated[int, Field(ge=4, le=1000)] | None = _key(
        "How many joints assess simulates and rates, for the scrap. Left out: 16."
    )


class DesignSection(FileSection):
    """What `design` looks for. No other command reads it."""

    safety: Annotated[float, Field(ge=0.5, le=20)] | None = _key("The rating over the load. Left out: 1.5.")
    vary: dict[str, Annotated[list[float], Pair]] | None = _key(
        'The keys to search, with their bounds, such as "hub.length" = [15, 40]. Left out: those that the '
        "case does not give, of bore.diameter, hub.length, hub.outer_diameter and target.pressure."
    )

    _flat_vary = field_validator("vary", mode="before")(_by_dotted_key)


class ContactSection(FileSection):
    """Two bodies of your own, in place of shaft and hub. They also take [target], [optimizer] and [mesh]."""

    model: Literal["axisymmetric", "plane-strain"] | None = _key(
        '"axisymmetric", where x is the radius; or "plane-strain". Left out: "axisymmetric".'
    )
    span: Annotated[list[float], Pair] | None = _key(
        "[x0, x1] in mm: where the upper body's lower face is shaped, and the pressure is read. Left out: "
        "all of that face which lies over the lower body."
    )
    force: Positive | None = _key("On the upper body's top face, in N; in plane strain, in N/mm.")
    friction: Annotated[float, Field(ge=0, le=2)] | None = _key("Coulomb coefficient. Left out: 0.")
    slide: Positive | None = _key(
        "Plane strain: after the press, the top face moves to and fro along x by this amplitude, in mm."
    )
    shear_force: Positive | None = _key("Instead: the amplitude of a force along x on that face, in N/mm.")
    relief: str | None = _key(
        "Table with the columns x, relief: what is taken off the upper body over the span, in mm."
    )


class BodySection(FileSection):
    """A body of [contact]. The upper one is loaded on its top; the lower one is held at its bottom."""

    outline: str | None = _key("The closed outline: a table x, y in mm, or a DXF file.")
    material: str | None = _key('A named material. Left out, with no youngs_modulus: "42CrMo4-hardened".')
    youngs_modulus: Positive | None = _key("In MPa. Left out: the material's.")
    poisson_ratio: Annotated[float, Field(ge=0, lt=0.5)] | None = _key("Left out: the material's, or 0.3.")
    yield_strength: Positive | None = _key(
        "R_p0.2 in MPa, which stresses are judged by. Left out: the material's, or the flow curve's."
    )
    tensile_strength: Positive | None = _key(
        "R_m in MPa. It lets the body yield, on a flow curve that is estimated from both strengths."
    )
    flow_curve: str | None = _key("A table as for the shaft, which lets the body yield.")


class CaseFile(FileSection):
    """A whole case file."""

    title: str = _key("Shown in the report.", "")
    bore: BoreSection = Field(default_factory=BoreSection)
    hub: HubSection = Field(default_factory=HubSection)
    shaft: ShaftSection = Field(default_factory=ShaftSection)
    joining: JoiningSection = Field(default_factory=JoiningSection)
    tool: ToolSection = Field(default_factory=ToolSection)
    target: TargetSection = Field(default_factory=TargetSection)
    optimizer: OptimizerSection = Field(default_factory=OptimizerSection)
    mesh: MeshSection = Field(default_factory=MeshSection)
    load: LoadSection = Field(default_factory=LoadSection)
    tolerances: TolerancesSection = Field(default_factory=TolerancesSection)
    design: DesignSection = Field(default_factory=DesignSection)
    contact: ContactSection = Field(default_factory=ContactSection)
    upper: BodySection = Field(default_factory=BodySection)
    lower: BodySection = Field(default_factory=BodySection)


def fill(section: FileSection, **defaults: Any) -> None:
    """Set those of the keys that are left out."""
    for key, value in defaults.items():
        if getattr(section, key) is None:
            # Rounded, so that the last bits, which differ between machines, do not make another case.
            setattr(section, key, float(f"{value:.9g}") if isinstance(value, float) else value)


def sections() -> dict[str, type[FileSection]]:
    """Every section by its dotted name; the keys above the first section have the name ""."""
    found: dict[str, type[FileSection]] = {"": CaseFile}
    for name, section in CaseFile():
        if isinstance(section, FileSection):
            found[name] = type(section)
        if name == "optimizer":
            found["optimizer.schedule"] = StageSection
    return found


def flatten(content: dict[str, Any]) -> dict[str, Any]:
    """The content of a case file by dotted keys."""
    flat: dict[str, Any] = {}
    for name, value in content.items():
        flat |= {f"{name}.{k}": v for k, v in value.items()} if isinstance(value, dict) else {name: value}
    return flat

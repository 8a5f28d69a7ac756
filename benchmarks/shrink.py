"""The integral stress of shrink fits against the published 3D values: python -m benchmarks.shrink [PRESET]"""

import sys

from hubshape.case.resolved.case import load_case
from hubshape.fem.shrink.bending import bend
from hubshape.fem.shrink.setup import ShrinkSetup

MOMENT = 691.0
"""In N·m: a nominal stress of 110 MPa."""
PUBLISHED = {(0.04, 0.3): (1.45, 0.90), (0.08, 0.8): (1.52, 0.93)}
"""S_I/S of the plain joint and of the fillet R = 4, by interference (mm) and friction."""


def main(preset: str = "draft") -> None:
    print("interference  friction  shaft  published  tension side  half range")
    for (interference, friction), values in PUBLISHED.items():
        for shoulder, published in zip((40, 38), values, strict=True):
            keys = {"joining.interference": interference, "shaft.shoulder_diameter": shoulder}
            case = load_case("shrink-40", keys | {"mesh.preset": preset})
            assert isinstance(case.setup, ShrinkSetup)
            bent = bend(case.setup, case.bore, MOMENT, friction)
            half_range = (bent.tension + bent.compression) / 2
            print(
                f"{interference:12} {friction:9} {shoulder:6} {published:10.2f} {bent.tension:13.3f} "
                f"{half_range:11.3f}"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])

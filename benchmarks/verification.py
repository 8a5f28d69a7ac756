"""The solver against closed forms and published solutions; the exit status is 1 if a result is off.

python -m benchmarks.verification [PROBLEM ...] [--coarse]
"""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence

from benchmarks.verification_contact import hertz, lame, punch, torsion
from benchmarks.verification_lobes import lobes
from benchmarks.verification_plastic import hill, necking, upsetting
from benchmarks.verification_rows import Row, show

PROBLEMS: dict[str, Callable[[bool], Iterator[Row]]] = {
    problem.__name__: problem for problem in (upsetting, lame, lobes, hill, necking, hertz, punch, torsion)
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("problems", nargs="*", metavar="PROBLEM", help=f"of {', '.join(PROBLEMS)}; else all")
    parser.add_argument("--coarse", action="store_true", help="use the meshes of the tests")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.problems if name not in PROBLEMS]:
        parser.error(f"unknown problem {unknown[0]}; known are {', '.join(PROBLEMS)}")
    return show(
        (name, row) for name in options.problems or PROBLEMS for row in PROBLEMS[name](not options.coarse)
    )


if __name__ == "__main__":
    sys.exit(main())

"""The solver against closed forms and published solutions; the exit status is 1 if a result is off.

python -m benchmarks.verification [PROBLEM ...] [--coarse]
"""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence

from benchmarks.verification_contact import hertz, lame, punch, torsion
from benchmarks.verification_lobes import lobes
from benchmarks.verification_plastic import hill, necking, upsetting
from benchmarks.verification_rows import Row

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
    print(f"{'':60}{'reference':>10}{'result':>10}{'error':>11}{'':10}{'allowed':>9}")
    failures = 0
    for name in options.problems or PROBLEMS:
        for row in PROBLEMS[name](not options.coarse):
            error = row.result - row.reference
            verdict = "" if row.passed else "  missed, as documented" if row.known_miss else "  FAILED"
            print(
                f"{name:10}{row.quantity:50}{row.reference:10.5g}{row.result:10.5g}{error:+11.2g}"
                f"{error / row.reference:+10.2%}{row.tolerance:9.2g}{verdict}",
                flush=True,
            )
            failures += not (row.passed or row.known_miss)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())

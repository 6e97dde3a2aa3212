"""The command line of a package of studies: modules that each have run(report)."""

import argparse
import importlib
from typing import Mapping

from validation.report import Report, Unavailable

SKIPPED = 77  # the exit status that CTest is told means "skipped"


def main(command: str, package: str, studies: Mapping[str, str]) -> int:
    listing = "".join(f"\n  {name:14}{summary}" for name, summary in studies.items())
    parser = argparse.ArgumentParser(prog=command, epilog=f"studies:{listing}",
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="study", help="default: all")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="run a small subset of the cases")
    mode.add_argument("--write", action="store_true", help="refresh the manual's figures")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(studies):
        parser.error(f"there is no study '{name}'; choose from {', '.join(studies)}")

    reports = []
    for name in arguments.names or studies:
        report = Report(arguments.quick, arguments.write)
        try:
            importlib.import_module(f"{package}.{name}").run(report)
        except Unavailable as reason:
            print(f"{name}: skipped. {reason}")
            continue
        report.summarize(name)
        reports.append(report)
    misses = sum(len(report.misses) for report in reports)
    if len(reports) > 1:
        print(f"In all: {misses} missed of {sum(report.num_checks for report in reports)} targets")
    return int(misses > 0) if reports else SKIPPED

"""Measures earlystop beside its peers, checks that the answers agree, and prints Markdown."""

import argparse
import sys
from pathlib import Path

from . import (
    answers,
    blends,
    blind,
    bounded,
    commands,
    counts,
    headline,
    leap,
    photographs,
    precision,
    priors,
    projector,
    scale,
    scans,
    series,
    smooth,
    speed,
    spoilt,
    stopping,
    streams,
    tables,
    volumes,
)
from .manual import write
from .race import DisagreementError
from .table import Options, Table, line

TABLES = {
    "answers": answers.TABLE,
    "speed": speed.TABLE,
    "leap": leap.TABLE,
    "commands": commands.TABLE,
    "scale": scale.TABLE,
    "subnormals": scale.SUBNORMALS,
    "precision": precision.TABLE,
    "stopping": stopping.TABLE,
    "blends": blends.TABLE,
    "tables": tables.TABLE,
    "photographs": photographs.TABLE,
    "priors": priors.TABLE,
    "blind": blind.TABLE,
    "scans": scans.TABLE,
    "projector": projector.TABLE,
    "series": series.TABLE,
    "streams": streams.TABLE,
    "spoilt": spoilt.TABLE,
    "volumes": volumes.TABLE,
    "counts": counts.TABLE,
    "bounded": bounded.TABLE,
    "smooth": smooth.TABLE,
    "headline": headline.TABLE,
}


def measure(table: Table, options: Options) -> tuple[list[str], bool]:
    """Prints the lines as they come. Returns them, and whether all answers agreed."""
    lines, agreed = [line(table.header), "|" + "---|" * len(table.header)], True
    print(*lines, sep="\n", flush=True)
    for name in filter(options.wants, table.cases):
        try:
            for row in table.cases[name](options):
                lines.append(line(row))
                print(lines[-1], flush=True)
        except DisagreementError as error:
            print(f"{name}: {error}", file=sys.stderr)
            agreed = False
    print()
    return lines, agreed


def main() -> int:
    parser = argparse.ArgumentParser(prog="benches/peers/run", description=__doc__)
    parser.add_argument(
        "filters", nargs="*", help="run only the cases whose names hold one of these"
    )
    parser.add_argument("--table", choices=[*TABLES, "all"], default="speed")
    parser.add_argument("--threads", type=int, choices=[1, 2], help="default: both")
    parser.add_argument("--rounds", type=int, choices=range(1, 10), default=3, metavar="1..9")
    parser.add_argument("--list", action="store_true", help="print the names of the cases")
    parser.add_argument("--write", action="store_true", help="update the table in its page")
    parser.add_argument("--measured", type=Path, help="a folder of measured data that has shake/")
    args = parser.parse_args()
    if args.write and (args.filters or args.threads):
        parser.error("--write needs whole tables: give no filter and no --threads")
    threads = [args.threads] if args.threads else [1, 2]
    options = Options(args.filters, threads, args.rounds, args.write, args.measured)

    chosen = {
        name: table
        for name, table in TABLES.items()
        if args.table in (name, "all") and any(map(options.wants, table.cases))
    }
    if not chosen:
        parser.error("no case matches; see --list")
    status = 0
    for name, table in chosen.items():
        if args.list:
            print(f"{name}:", *filter(options.wants, table.cases))
            continue
        lines, agreed = measure(table, options)
        if not agreed:
            status = 1
        elif args.write:
            write(name, lines)
    return status


if __name__ == "__main__":
    sys.exit(main())

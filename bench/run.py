"""Run the benchmarks, and put their tables into docs/benchmarks.md.

With --quick the peers and the largest sizes are left out, and the tables are only printed.
"""

import argparse
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import machine
import models
import sections
from runs import ROOT

PAGE = ROOT / "docs" / "benchmarks.md"
QUICK = [sections.subsolver, sections.scale, sections.threads, sections.choice]
ALL: list[Callable[[sections.Settings], str]] = [*QUICK, sections.sites, sections.variants, sections.release, models.neighbours, models.field, sections.writers, sections.peers]
# These run only when they are named.
NAMED = [models.field_peers]


def publish(name: str, table: str) -> None:
    """Replace what stands between a section's two markers."""
    pattern = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    page, count = pattern.subn(lambda found: f"{found[1]}{table}\n{found[2]}", PAGE.read_text(encoding="utf-8"))
    if count != 1:
        sys.exit(f"{PAGE} has no place for {name}")
    draft = PAGE.with_suffix(".new")
    draft.write_text(page, encoding="utf-8")
    draft.replace(PAGE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--only", nargs="+", choices=[section.__name__ for section in ALL + NAMED], help="run these sections")
    parser.add_argument("--peer-jobs", type=int, default=min(os.cpu_count() or 1, 2), help="peers that run side by side, each on one thread")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        for section in ALL + NAMED:
            if section.__name__ in args.only if args.only else section in (QUICK if args.quick else ALL):
                start = machine.ticks()
                table = section(sections.Settings(Path(work), args.quick, args.peer_jobs)) + "\n\n" + machine.describe(start)
                print(f"\n## {section.__name__}\n\n{table}\n", flush=True)
                if not args.quick:
                    publish(section.__name__, table)


if __name__ == "__main__":
    main()

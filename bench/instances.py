"""The instances that the benchmarks run on."""

import csv
import gzip
import math
import os
import random
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from runs import CPSL, ROOT, Instance

MODELS = ROOT / "examples" / "models"
REFERENCE = MODELS / "cpsclp.cpsl"
OUTSIDE = Path(os.environ.get("CPSL_DATA", ROOT.parent / "shared" / "data"))

# The testbed's seed, Γ and radius: each seed, each radius, and Γ from 2.5% to 50% of the customers.
SAMPLE = [(1, 25, 5.5), (1, 500, 5.75), (3, 500, 5.5), (4, 150, 5.5), (5, 50, 6.25), (5, 400, 6.0)]


def generate(work: Path, customers: int, sites: int = 100, seed: int = 1) -> Path:
    folder = work / f"generated-{sites}-{customers}-{seed}"
    if not folder.exists():
        command = [str(CPSL), "generate", f"--sites={sites}", f"--customers={customers}", f"--seed={seed}", "-o", str(folder)]
        subprocess.run(command, check=True, capture_output=True)
    return folder


def sample(work: Path) -> list[Instance]:
    """Return the testbed's sample, or without the testbed the same settings on generated data."""
    optima: dict[tuple[float, ...], float] = {}
    if (OUTSIDE / "testbed").is_dir():
        with open(OUTSIDE / "testbed" / "optima.csv", newline="") as file:
            for row in csv.DictReader(file):
                optima[float(row["seed"]), float(row["gamma"]), float(row["radius"])] = float(row["objective"])
    else:
        print(f"{OUTSIDE} has no testbed (set CPSL_DATA): using generated data", file=sys.stderr)
    return [
        Instance(
            f"{'seed' if optima else 'generated, seed'} {seed}, Γ = {gamma}, radius {radius:g}",
            REFERENCE,
            OUTSIDE / "testbed" / f"s{seed}" if optima else generate(work, 1000, seed=seed),
            (("Gamma", gamma), ("radius", radius)),
            optima.get((seed, gamma, radius)),
        )
        for seed, gamma, radius in SAMPLE
    ]


def scaled(work: Path, customers: int, share: float, sites: int = 100, radius: float = 5.5) -> Instance:
    """Return the reference model with Γ as a share of the customers, and congestion scaled to their number."""
    parameters = (("Gamma", share * customers), ("radius", radius), ("a", 0.001 * (1000 / customers) ** 2), ("b", 0.005 * 1000 / customers))
    return Instance(f"{sites:,} × {customers:,}, Γ = {100 * share:g}%", REFERENCE, generate(work, customers, sites), parameters)


def pairs(instance: Instance) -> int:
    """Count the site-customer pairs of the reference model: its variables, less two for each site."""
    printed = subprocess.run([str(CPSL), "check", *instance.arguments()], check=True, capture_output=True, text=True).stdout
    found = re.search(r"([\d,]+) variables \(([\d,]+) integer", printed)
    assert found, printed
    variables, sites = (int(number.replace(",", "")) for number in found.groups())
    return variables - 2 * sites


@dataclass(frozen=True)
class FieldRun:
    instance: Instance
    whole: bool  # its blocks have integers
    published: str  # the seconds of a code written for its one problem


def field(work: Path) -> list[FieldRun]:
    """Return the field's standard benchmarks, with their tables unpacked."""
    source = OUTSIDE / "field"
    if not source.is_dir():
        sys.exit(f"{OUTSIDE} has no field benchmarks (set CPSL_DATA)")
    with open(source / "instances.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    runs = []
    for row in rows:
        folder = work / row["folder"]
        folder.mkdir(exist_ok=True)
        for packed in (source / row["folder"]).glob("*.csv.gz"):
            (folder / packed.stem).write_bytes(gzip.decompress(packed.read_bytes()))
        parameters = tuple((name, float(value)) for name, value in (setting.split("=") for setting in row["set"].split()))
        name = f"`{row['folder']}`" + "".join(f", p = {value:g}" for key, value in parameters if key == "p")
        instance = Instance(name, source / "models" / f"{row['model']}.cpsl", folder, parameters, float(row["optimum"]))
        runs.append(FieldRun(instance, row["blocks"] == "integer", row["published_seconds"]))
    return runs


def neighbour(model: str, data: str, optimum: float | None = None, **parameters: float) -> Instance:
    """Return a model that is one step from the reference model, on one of the data sets beside it."""
    folder = ROOT / "bench" / "neighbours"
    return Instance(f"`{data if model == 'reference' else model}`", folder / f"{model}.cpsl", folder / data, tuple(parameters.items()), optimum)


def warehouses(work: Path, model: str, sites: int, customers: int, **parameters: float) -> Instance:
    """Return a facility location model of the gallery on seeded points of a square, with costs by distance."""
    folder, draw = work / f"warehouses-{sites}-{customers}", random.Random(1)
    folder.mkdir(exist_ok=True)
    site_at, customer_at = ([(draw.random(), draw.random()) for _ in range(n)] for n in (sites, customers))
    demands = [draw.randint(5, 35) for _ in customer_at]
    typical = 5 * sum(demands) // sites  # a fifth of the sites can serve all
    tables = {
        "sites.csv": ["id,cost,capacity"] + [f"F{i},{draw.randint(typical, 3 * typical)},{draw.randint(typical // 2, 3 * typical // 2)}" for i in range(sites)],
        "customers.csv": ["id,demand"] + [f"C{j},{demand}" for j, demand in enumerate(demands)],
        "costs.csv": ["site,customer,cost"]
        + [f"F{i},C{j},{10 * demands[j] * math.dist(site, place):.2f}" for i, site in enumerate(site_at) for j, place in enumerate(customer_at)],
    }
    for name, lines in tables.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return Instance(f"{model}, {sites} × {customers:,}", MODELS / f"{model}.cpsl", folder, tuple(parameters.items()))


def assorted(work: Path) -> list[Instance]:
    """Return models of the gallery at sizes on both sides of the choice of method."""

    def generated(model: str, sites: int, customers: int, **parameters: float) -> Instance:
        return Instance(f"{model}, {sites} × {customers:,}", MODELS / f"{model}.cpsl", generate(work, customers, sites), tuple(parameters.items()))

    return [
        generated("cpsclp", 30, 100, Gamma=5, a=0.01),
        generated("cpsclp", 100, 200, Gamma=5, a=0.025),
        generated("partial-covering", 100, 20000, coverage=0.7),
        generated("partial-covering", 100, 2000, coverage=0.9, radius=4),
        generated("partial-covering", 200, 1000, coverage=0.9, radius=3),
        generated("partial-covering", 500, 1000, coverage=0.9, radius=2),
        warehouses(work, "uncapacitated", 100, 500),
        warehouses(work, "p-median", 100, 300, p=10),
        warehouses(work, "capacitated", 25, 100),
        warehouses(work, "capacitated", 50, 300),
        warehouses(work, "capacitated", 40, 1000),
        warehouses(work, "congested", 30, 150, a=0.003),
        warehouses(work, "congested", 50, 1000, a=0.001),
    ]

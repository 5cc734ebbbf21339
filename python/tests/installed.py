"""Check an installed wheel. scripts/check-dist runs this in a folder that holds the README's model."""

import json
import shutil
import subprocess
from pathlib import Path

import pandas as pd

import cpsl


def command(*arguments: str) -> str:
    return subprocess.run(["cpsl", *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


package = Path(cpsl.__file__).parent
assert shutil.which("go") is None
assert str(package / "bin") in command("version")
assert (package / "py.typed").exists()
assert {"HiGHS.txt", "github.com_spf13_cobra.txt"} <= {file.name for file in (package / "licenses").iterdir()}

command("generate", "-o", "data")
expected = json.loads(command("run", "model.cpsl", "--data", "data", "--json", "--quiet"))
frames = {name: pd.read_csv(f"data/{name.lower()}.csv") for name in ("Sites", "Customers")}
shutil.rmtree("data")
result = cpsl.Model("model.cpsl").solve(data=frames)
assert (result.status, result.objective) == ("optimal", expected["objective"])
assert list(result["open"].query("value == 1")["Sites"]) == [member["index"][0] for member in expected["variables"]["open"]]

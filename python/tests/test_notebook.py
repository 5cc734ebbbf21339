"""The example notebook, and what a kernel shows."""

import shutil
from pathlib import Path
from typing import Any

import nbclient
import nbformat
from conftest import ROOT, TUTORIAL
from test_processes import PATIENCE, SPLIT, weights


def execute(notebook: Any, folder: str = ".", **options: Any) -> list[Any]:
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": folder}}, timeout=5 * PATIENCE, **options).execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def shown(outputs: list[Any], kind: str) -> str:
    return "".join(output.get("data", {}).get(kind, "") for output in outputs)


def test_the_example() -> None:
    shutil.copytree(TUTORIAL, "docs/tutorial")
    Path("python/examples").mkdir(parents=True)
    outputs = execute(nbformat.read(ROOT / "python/examples/depots.ipynb", as_version=4), "python/examples")
    assert r"\sum_{" in shown(outputs, "text/markdown")
    assert "<iframe" in shown(outputs, "text/html")
    assert not [output for output in outputs if output.get("name") == "stderr"]
    assert Path("python/examples/out/plan.xlsx").exists()


def test_errors_progress_and_the_stop_button() -> None:
    # The stop button sends SIGINT to the kernel's group. Here it is pressed once a plan has been shown.
    press = f"""
import os, signal
publisher, lines = get_ipython().display_pub, []
def publish(data, *arguments, original=publisher.publish, **options):
    original(data, *arguments, **options)
    if "best" in data["text/plain"] and "best -" not in data["text/plain"] and not lines:
        lines.append(data["text/plain"])
        os.killpg(0, signal.SIGINT)
publisher.publish = publish
print(split.solve({weights()!r}, time_limit={PATIENCE}).status, len(lines))
"""
    sources = ["import cpsl", "%%cpsl\nvar x;\nminimize m: y;", "model.check()", "%%cpsl split\n" + SPLIT, press]
    outputs = execute(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources]), allow_errors=True)
    (error,) = [output for output in outputs if output.output_type == "error"]
    assert error.traceback[1].startswith("<model>:3:13: ")
    assert "".join(output.get("text", "") for output in outputs) == "interrupted 1\n"

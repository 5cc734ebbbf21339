"""Put the program, HiGHS and their licences into the wheel.

`pip install .` builds the program with Go, and takes HiGHS from the highsbox package. `make dist` has built both
already, perhaps for another system, and names the unpacked archive in CPSL_STAGED and its system in CPSL_TARGET.
"""

import importlib.metadata
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The oldest system that both Go and highsbox's library run on.
TAGS = {
    "linux-amd64": "manylinux2014_x86_64.manylinux_2_17_x86_64",
    "linux-arm64": "manylinux2014_aarch64.manylinux_2_17_aarch64",
    "darwin-amd64": "macosx_12_0_x86_64",
    "darwin-arm64": "macosx_12_0_arm64",
    "windows-amd64": "win_amd64",
}
LIBRARIES = ("libhighs.so", "libhighs.dylib", "highs.dll")


def host() -> str:
    """Return this Python's system, by Go's names."""
    machine = platform.machine().lower()
    return platform.system().lower() + "-" + {"x86_64": "amd64", "aarch64": "arm64"}.get(machine, machine)


def stage(root: Path, prefix: Path, target: str, version: str) -> None:
    """Lay out under prefix what the wheel needs of an archive."""
    go = shutil.which("go")
    if go is None:
        sys.exit("Building cpsl from source needs Go on the PATH: see docs/install.md. A wheel needs none.")
    system, architecture = target.split("-")
    licenses, libraries = prefix / "share/cpsl/licenses", prefix / "lib/cpsl"
    program = prefix / "bin" / ("cpsl.exe" if system == "windows" else "cpsl")
    environment = {**os.environ, "CGO_ENABLED": "0", "GOFLAGS": "-trimpath -buildvcs=false"}
    subprocess.run([go, "run", "./scripts/licenses", str(licenses), system, architecture], cwd=root, env=environment, check=True)
    environment |= {"GOOS": system, "GOARCH": architecture}
    build = [go, "build", "-ldflags", f"-s -X main.version={version}", "-o", str(program), "./cmd/cpsl"]
    subprocess.run(build, cwd=root, env=environment, check=True)

    libraries.mkdir(parents=True)
    files = {file.name: str(file.locate()) for file in importlib.metadata.files("highsbox") or []}
    shutil.copy(next(files[name] for name in LIBRARIES if name in files), libraries)
    shutil.copy(files["LICENSE.txt"], licenses / "HiGHS.txt")


class BundleHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return  # the package then runs the checkout's bin/cpsl
        target = os.environ.get("CPSL_TARGET") or host()
        if target not in TAGS:
            sys.exit(f"There is no wheel of cpsl for {target}, only for {', '.join(TAGS)}.")
        if staged := os.environ.get("CPSL_STAGED"):
            prefix = Path(staged).resolve()
        else:
            self.scratch = tempfile.TemporaryDirectory()  # removed with the hook, once the wheel is written
            prefix = Path(self.scratch.name)
            stage(Path(self.root), prefix, target, self.metadata.version)

        build_data.update(tag=f"py3-none-{TAGS[target]}", pure_python=False)
        for file in [*prefix.glob("bin/*"), *prefix.glob("lib/cpsl/*")]:
            build_data["force_include"][str(file)] = f"cpsl/bin/{file.name}"
        build_data["force_include"][str(prefix / "share/cpsl/licenses")] = "cpsl/licenses"

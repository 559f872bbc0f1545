"""Generates the package `twocover.v1` from the repository's `proto/` on every build."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GenerateMessages(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        if (root / "PKG-INFO").exists():
            return  # An sdist has no `proto/`, and carries the generated files instead.
        contract, source = (root / "../../proto").resolve(), root / "src"
        files = sorted(contract.glob("twocover/v1/*.proto"))
        if not files:
            raise FileNotFoundError(f"no contract in {contract}; build from a whole checkout")
        package = source / "twocover/v1"
        shutil.rmtree(package, ignore_errors=True)
        outputs = [f"--python_out={source}", f"--pyi_out={source}"]
        protoc = [sys.executable, "-m", "protoc", f"--proto_path={contract}"]
        subprocess.run([*protoc, *outputs, *files], check=True)
        (package / "__init__.py").touch()

"""Builds the wheel. Maturin builds the binary, but cannot build an extension beside it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import maturin
from maturin import get_requires_for_build_wheel

__all__ = ["build_wheel", "get_requires_for_build_wheel"]

HERE = Path(__file__).resolve().parent
EXTENSION = HERE / "_twocover_index.abi3.so"


def build_wheel(
    wheel_directory: str,
    config_settings: dict[str, Any] | None = None,
    metadata_directory: str | None = None,
) -> str:
    target = Path(os.environ.get("CARGO_TARGET_DIR", HERE / "../../target")).resolve()
    # Python's own symbols are found when the extension is loaded.
    is_mac = sys.platform == "darwin"
    linking = ["--", "-Clink-arg=-undefined", "-Clink-arg=dynamic_lookup"] if is_mac else []
    subprocess.run(
        ["cargo", "rustc", "--release", "--locked", "--target-dir", target, *linking],
        cwd=HERE / "index",
        env=os.environ | {"PYO3_BUILD_EXTENSION_MODULE": "1", "PYO3_PYTHON": sys.executable},
        check=True,
    )
    shutil.copy(target / f"release/lib_twocover_index.{'dylib' if is_mac else 'so'}", EXTENSION)
    try:
        # Without this, the wheel would claim to fit only the machine that built it.
        settings = {"maturin.build-args": "--compatibility pypi"} | (config_settings or {})
        name: str = maturin.build_wheel(wheel_directory, settings, metadata_directory)
        return name
    finally:
        EXTENSION.unlink()

"""Run mypy on the source, laid out as it installs: mypy cannot follow polarsim/kernels.py."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

root = Path(__file__).resolve().parents[1]
with tempfile.TemporaryDirectory() as folder:
    package = Path(folder, "polarsim")
    shutil.copytree(root / "polarsim", package, ignore=shutil.ignore_patterns("kernels.py"))
    shutil.copytree(root / "kernels", package / "kernels")
    settings = [f"--config-file={root / 'pyproject.toml'}", f"--cache-dir={root / '.mypy_cache'}"]
    status = subprocess.call([sys.executable, "-m", "mypy", *settings], cwd=folder)
sys.exit(status)

"""The first release, from `git archive` or from the folder that POLARSIM_RELEASED names."""

import io
import os
import subprocess
import tarfile
from pathlib import Path

import pytest
from trees import HERE

RELEASE = "e156494"


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    if "POLARSIM_RELEASED" in os.environ:
        return Path(os.environ["POLARSIM_RELEASED"]).resolve()
    archive = subprocess.run(["git", "archive", RELEASE], cwd=HERE.parent, capture_output=True)
    if archive.returncode:
        pytest.skip(f"git does not have {RELEASE}, and POLARSIM_RELEASED is not set")
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder

from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """Reference data that may not be copied into this repository."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the folder of reference data is not beside this checkout")
    return folder


def pytest_collection_modifyitems(items):
    """One worker compiles for other CPU forms, while another compiles the kernels for both."""
    items.sort(key=lambda item: item.path.name != "test_cpu_forms.py")

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The suite runs one process a core, so threads inside each would only compete.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Start the long files first, so that no core is left with one at the end."""
    long = ("test_tutorial.py", "test_reports.py", "test_dvc.py", "test_examples.py", "test_real_panels.py")
    items.sort(key=lambda item: item.path.name not in long)


@pytest.fixture(scope="session")
def real_data():
    """The folder of real panels, which are not part of the project."""
    folder = Path(os.environ.get("ALGOPRICE_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real panels are not here; set ALGOPRICE_TEST_DATA to their folder")
    return folder

from pathlib import Path

import pytest

import pyomo_process as pp
from pyomo_process.samples import paint_shop


@pytest.fixture
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the published test data are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def painted():
    """The paint shop, and a result for it."""
    plant = paint_shop()
    return plant, pp.solve(plant, iterations=20_000, workers=1)

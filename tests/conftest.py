import pytest
from hypothesis import settings

from invcov.generators import cache

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture
def needs_data():
    """Call with a data set's name: skips the test unless that set is on this machine."""

    def require(name):
        if cache.find(name) is None:
            pytest.skip(f"needs real data: set INVCOV_DATA, or run `invcov data fetch {name}`")

    return require

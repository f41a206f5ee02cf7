import pytest

from pswbpp_core.paper.study import computed_tables


@pytest.fixture(scope="session")
def computed():
    return computed_tables()

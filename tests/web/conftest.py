import pytest

from tests.web.reading import Reader


@pytest.fixture
def reader(api):
    with Reader(api.base_url) as client:
        yield client

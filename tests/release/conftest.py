import pytest

from tests.release.one_run import observe


@pytest.fixture(scope="session")
def sent(compiled, tmp_path_factory):
    return observe(tmp_path_factory.mktemp("release"))

import pytest
from app_latency import running_app


@pytest.fixture(scope="session")
def served():
    with running_app() as found:
        yield found

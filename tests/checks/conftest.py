from tests.support.servers import closed, servers  # noqa: F401

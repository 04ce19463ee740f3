from tests.group.conftest import known, known_copy  # noqa: F401

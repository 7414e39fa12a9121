import itertools

import pytest


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a new name that says nothing of the format."""
    numbers = itertools.count()

    def save(content):
        path = tmp_path / f"file{next(numbers)}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save

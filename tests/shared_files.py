"""Files that tests read in place from the folder ``shared`` beside the clone."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def shared(name):
    """The path of a shared file or folder. Skips the test where it is absent."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}, which is not part of the repository")
    return path

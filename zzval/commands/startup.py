"""Savings at start-up that suit a command, which owns its process, but not a library."""


def skip_numba_extensions() -> None:
    """For a command that runs none of the user's Python.

    Before its first kernel, numba imports every installed extension. zzval's kernels use none, and those of
    vector and awkward take as long to import as half a million events take to read. numba has no public
    switch; should this flag go, only the saving is lost.
    """
    from numba.core import entrypoints

    vars(entrypoints)["_already_initialized"] = True

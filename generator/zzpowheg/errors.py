"""The errors that this package raises for what a user gave it."""


class SetupError(ValueError):
    """Settings for which no events can be made."""


class DensityError(SetupError):
    """A set of parton densities that is unknown or unreadable."""

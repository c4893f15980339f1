"""The one error that bad input raises."""


class InputError(ValueError):
    """A case, file or option that cannot be used. The message names the place and the cause."""

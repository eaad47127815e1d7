"""The error that means "fix your input", as opposed to a bug."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy; the command line exits with status 2."""

"""The error for what is wrong in a file."""


class FileError(ValueError):
    """A fault whose message names the file and the remedy, as a library's does not."""

"""Faults that the user can mend."""


class RhythmlabError(ValueError):
    """Bad input or configuration. The message names the cause and the remedy."""


class MissingFileError(RhythmlabError):
    """A server answered that it has no such file."""


def one_line(error: BaseException) -> str:
    """Another library's complaint, short enough to quote in a message of ours."""
    return " ".join(str(error).split())[:200] or type(error).__name__

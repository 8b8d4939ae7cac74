"""Faults that the user can mend."""


class RhythmlabError(ValueError):
    """Bad input or configuration. The message names the cause and the remedy."""


class MissingFileError(RhythmlabError):
    """A server answered that it has no such file."""


def one_line(error: BaseException) -> str:
    """Another library's complaint, short enough to quote in a message of ours."""
    return " ".join(str(error).split())[:200] or type(error).__name__


def write_remedy(error: OSError) -> str:
    if isinstance(error, PermissionError):
        return "Close it in any program that has it open, or choose a folder that you may write to."
    return "Free some space or choose another folder."

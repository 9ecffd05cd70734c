"""The errors that bad input raises. Each message is one line: what, where, and what to do."""


class Error(Exception):
    """Base of every error that the caller's input causes."""


class PatternError(Error, ValueError):
    """A pattern or a plan that cannot be read, or is past a limit."""


class GraphError(Error, ValueError):
    """A graph that cannot be read or written, or is past a limit."""


class GraphWarning(UserWarning):
    """A guess that reading a graph took, or something that it dropped."""


class OptionError(Error, ValueError):
    """An option with a value that makes no sense."""


class KernelError(Error):
    """A stored kernel that cannot be loaded or written."""


class ClusterError(Error):
    """A scheduler that cannot be reached or was lost, or workers that cannot do the work."""


class DeviceError(Error):
    """A GPU that is missing, too old or too small, or that fails or disagrees with the CPU."""


class CheckpointError(Error):
    """A checkpoint that cannot be read or written, or is of another run."""

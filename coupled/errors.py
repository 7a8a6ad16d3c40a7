"""The two ways in which a run is refused or stopped."""


class InputError(ValueError):
    """A scenario, file or option that cannot be used. The message names the cause."""


class SimulationError(RuntimeError):
    """A run that went wrong after it began. What it wrote until then stays readable."""

"""The failures that users are told about in plain words."""


class InputError(ValueError):
    """Bad input. The message names the file, the place in it and the cause."""


class SimulationError(RuntimeError):
    """SUMO could not start or did not finish. The message carries SUMO's own last words."""

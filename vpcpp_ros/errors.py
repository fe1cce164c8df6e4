"""The errors that users see. Each message names the cause and the remedy."""


class VpcppError(Exception):
    """A job or flight failed. The command line exits with 1."""


class InputError(VpcppError):
    """The input cannot be used as it is. The command line exits with 2."""


class AreaError(InputError):
    """An area, fence, keep-out or home is unusable."""


class CameraError(InputError):
    """A calibration is unusable."""


class SettingError(InputError):
    """A setting is unknown, of the wrong type or out of range."""


class LimitError(InputError):
    """The input is larger than a documented limit."""


class InfeasibleError(InputError):
    """The inputs are each valid, but no plan satisfies them together."""


class RecordingError(InputError):
    """A recording cannot support a coverage figure."""

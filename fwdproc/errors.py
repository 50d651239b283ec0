"""The errors a user can cause. Each message says where the fault is and what to do about it."""


class FwdprocError(Exception):
    """Base of every error that the command line prints without a traceback."""

    exit_status = 1


class ConfigError(FwdprocError):
    """The configuration or a command's arguments are wrong."""

    exit_status = 2


class InputError(FwdprocError):
    """A file or feed cannot be read with certainty. Nothing was loaded from it."""


class CaseError(FwdprocError, ValueError):
    """A valuation case makes no sense. The message names the field."""


class DataError(FwdprocError):
    """What is stored is too little, too old or of the wrong kind to support an answer."""


class NoStoreError(DataError):
    """Nothing has been loaded yet."""


class PlanError(DataError):
    """No cheapest plan exists, or none was found in time. Nothing is ordered."""


class StoreError(FwdprocError):
    """The store cannot be opened, read or written."""


class ReportError(FwdprocError):
    """A report or an export could not be written."""

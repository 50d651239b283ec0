"""Who may read what."""

from fwdproc.config import Config


def audience(config: Config) -> dict[str, set[str] | None]:
    """Each address with its portfolios, or None for the whole book and the run's own faults.

    Addresses that differ only in case are one reader, under the first spelling.
    """
    spelling: dict[str, str] = {}
    readers: dict[str, set[str] | None] = {
        spelling.setdefault(address.lower(), address): None for address in config.email.recipients
    }
    for portfolio in config.portfolios.values():
        for address in portfolio.recipients:
            own = readers.setdefault(spelling.setdefault(address.lower(), address), set())
            if own is not None:
                own.add(portfolio.name)
    return readers

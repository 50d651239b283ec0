"""Who may read what."""

from fwdproc.config import Config


def audience(config: Config) -> dict[str, frozenset[str] | None]:
    """Each address with its portfolios, or None for the whole book and the run's own faults.

    Addresses that differ only in case are one reader, under the first spelling.
    """
    spelling: dict[str, str] = {}
    readers: dict[str, frozenset[str] | None] = {
        spelling.setdefault(address.lower(), address): None for address in config.email.recipients
    }
    for portfolio in config.portfolios.values():
        for written in portfolio.recipients:
            address = spelling.setdefault(written.lower(), written)
            if (own := readers.get(address, frozenset())) is not None:
                readers[address] = own | {portfolio.name}
    return readers

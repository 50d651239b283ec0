"""Parameters that the user sets instead of having them estimated."""

from fwdproc.config.table import Table


class MarketOverrides(Table):
    """`[markets.NAME.calibration]`"""


class PortfolioOverrides(Table):
    """`[portfolios.NAME.calibration]`"""

"""`[email]`: the server that reports are sent through."""

from fwdproc.config.table import Table

Address = str


class Email(Table):
    pass

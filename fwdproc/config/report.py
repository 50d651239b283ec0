"""`[report]`: how the PDFs look."""

from fwdproc.config.table import Table


class Report(Table):
    pass

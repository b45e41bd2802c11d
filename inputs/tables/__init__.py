"""The one tolerant reader of users' tables.

    table = read_table(path)                     # CSV, TSV, spaces, xls, xlsx, ods, gzip, zip
    depth = table.require("depth", "profundidad", "profundidade")   # `find` gives None instead
    depth.name, depth.unit                       # "Profundidad (cm)", "cm"
    table.numbers(depth)                         # float64, NaN where missing
    table.text(depth)                            # the cells as written, trimmed
    read_dates(table)                            # datetime64[D], from one column or several
    table.where(3)                               # "wells.csv, line 7", for messages

Names match whatever their case, accents, separators and bracketed unit. A table with no header
has `has_header` false and columns named "1", "2" and so on. Faults raise `InputError`.
"""

from .dates import has_dates, read_dates, read_stamps
from .names import plain_name
from .reader import read_table
from .table import Column, Table

__all__ = ["Column", "Table", "has_dates", "plain_name", "read_dates", "read_stamps", "read_table"]

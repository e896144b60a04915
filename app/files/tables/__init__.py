"""The one reader of tables, as people and loggers save them.

    table = Table(file, options, expected=["bridge_id", "range_mpa"])
    ranges = table.find("range_mpa")
    numbers = Numbers(table, [ranges])
    for row in table.rows():
        row.cells[0], numbers.read(row, ranges)

A cell stays text until it is asked for as a number, so an id such as 0012 is kept. `blocks` reads long columns fast.
Whatever cannot be read without a guess raises InvalidInput, with the row, the column and the option that settles it.
"""

from app.files.tables.headers import Column
from app.files.tables.numbers import Numbers
from app.files.tables.streaming import Block, blocks
from app.files.tables.table import Row, Table, tables_in

__all__ = ["Block", "Column", "Numbers", "Row", "Table", "blocks", "tables_in"]

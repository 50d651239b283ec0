"""What each kind of data needs to become its canonical table.

Each module's `shape` takes typed rows and gives the kind's columns, with `owner` and `known_from`.
"""

"""Reading users' tables: bytes become rows, rows become columns, columns become variables."""

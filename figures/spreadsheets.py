"""Keeping a spreadsheet from running the text of a CSV file as a formula."""

import re

_NUMBER = r"[\d.,]+(e[+-]?\d+)?"
# A minus sign is harmless alone, or before a number and the spread that tables put in brackets.
_FORMULA = re.compile(rf"[=+@\t\r]|-(?!({_NUMBER}( \(-?{_NUMBER}\))?)?\Z)")


def inert(text: str) -> str:
    """The text, with an apostrophe in front if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text

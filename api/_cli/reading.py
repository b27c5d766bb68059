"""The options that say how to read a file, which `fit` and `inspect` share."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from invcov._readers.model import Hints

File = Annotated[
    Path,
    Argument(
        metavar="FILE",
        help="A table: text, Excel, Parquet, NumPy, MAT, R, SPSS and more; - for standard input.",
    ),
]


def _value(kind: Any, metavar: str, text: str, **more: Any) -> Any:
    return Annotated[kind | None, Option(help=text, metavar=metavar, **more)]


# One for each field of Hints.
OPTIONS = {
    "transpose": Annotated[bool, Option("--transpose", help="Variables are in rows.")],
    "covariance": Annotated[
        bool, Option("--covariance", help="FILE is a covariance or correlation matrix.")
    ],
    "columns": _value(list[str], "LIST", "Use only these, such as 'age,Q1:Q9,item*' or 3-12."),
    "rows": _value(list[str], "LIST", "Use only these, by number or label, such as 2-50,60-."),
    "missing_values": _value(
        list[str], "LIST", "Codes for a missing value, such as -99,999 or 'Q*=9'; repeatable."
    ),
    "drop": _value(list[str], "NAME", "Leave a variable out; repeatable."),
    "keep": _value(list[str], "NAME", "Use what is set aside or suspected; repeatable."),
    "header": _value(int, "ROW", "The row of names; 0 for none.", min=0),
    "separator": _value(str, "TEXT", "One character, tab or space."),
    "decimal": _value(str, "MARK", "The decimal mark: . or ,"),
    "encoding": _value(str, "NAME", "Such as cp1250 or shift_jis."),
    "sheet": _value(str, "NAME", "The sheet, array or object, in a file that has several."),
    "mask": _value(str, "FILE", "For a NIfTI series: an image of the voxels to use."),
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Shows the reading options in place of the command's parameter `hints`, and fills it."""

    @wraps(command)
    def run(**given: Any) -> None:
        settled = {name: value for name in OPTIONS if (value := given.pop(name)) is not None}
        command(hints=Hints(**settled), **given)

    keyword = inspect.Parameter.KEYWORD_ONLY
    own = inspect.signature(command).parameters.values()
    parameters = [parameter.replace(kind=keyword) for parameter in own if parameter.name != "hints"]
    for name, option in OPTIONS.items():
        default = False if getattr(Hints, name) is False else None
        parameters.append(inspect.Parameter(name, keyword, default=default, annotation=option))
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run

"""What planners require of a recommendation, as options of `tune` and `schedule add`."""

from typing import Annotated

from typer import Option

from lotwise.cli.options import as_wrong_usage, count_option
from lotwise.runs import asking, option_values

MinService = Annotated[
    list[str] | None,
    Option(
        metavar="[NAME=]SHARE",
        help="Of the orders on time: 98% for the plant, A=99% for a class or an item, item:*=90% for each. Repeat it.",
    ),
]
MaxStockValue = Annotated[
    float | None, Option(metavar="AMOUNT", help="The highest mean value of stock and work in progress.")
]
MaxChange = Annotated[
    str | None, Option(metavar="SHARE|off", help="How far a value may move from today's; at 25%, a lead time 2 days.")
]
RestDays = Annotated[int, count_option("rest_days", "Leave an item alone for so many days after a change to it.")]
MaxItems = Annotated[int | None, count_option("max_items", "Change no more items than this.")]


requirements_of = as_wrong_usage()(asking.requirements_of)
share_of = as_wrong_usage()(option_values.share_of)

"""Each study's result, laid out as its paper does: `print_study` for the tables, and `panels` for the chart."""

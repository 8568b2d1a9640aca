"""Each study's result, laid out as its paper does."""

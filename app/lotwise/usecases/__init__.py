"""One function for each thing that a user does. The commands call them, and `lotwise` exports them."""

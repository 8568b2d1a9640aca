"""The `lotwise` command. Each command parses its options, calls one use case, and prints the result."""

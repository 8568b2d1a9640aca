"""The errors that a user may meet."""


class LotwiseError(Exception):
    """A refusal or failure whose message is written for the user."""


class OptionError(LotwiseError):
    """A wrong value of one option. `name` is the option's keyword in Python."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"{name}: {cause}.")
        self.name = name
        self.cause = cause

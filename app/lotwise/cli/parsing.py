"""Makes a command's arguments and flags from the options that its request declares."""

from collections.abc import Callable, Container
from dataclasses import MISSING, fields
from datetime import date, datetime
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, Literal, SupportsInt

import typer

from lotwise.cli.commands import as_flag
from lotwise.cli.terminal import Terminal
from lotwise.errors import LotwiseError, OptionError
from lotwise.usecases.base import Option, Request
from lotwise.usecases.requests import CompareRequest

_PARSED_AS: dict[Any, Any] = {object: str, Path: str, date: datetime, SupportsInt: int, list[Any]: list[str]}


def parameters_of(request: type[Request], hidden: Container[str] = ()) -> list[Parameter]:
    """Return a parameter for Typer for each option. A positional field is an argument, but a policy is a flag."""
    declared = request.options()
    parameters = [
        _parameter(
            field.name, declared[field.name], field.default, not field.kw_only and field.name != "policy", hidden
        )
        for field in fields(request)
        if field.name in declared
    ]
    if request is CompareRequest:
        policy = Option("The same as OLD and NEW, as `simulate` takes it.", list[str], "FILE")
        parameters.append(_parameter("policy", policy, None, False, hidden))
    return parameters


def parameter(name: str, type: Any, setting: Any, default: Any = None) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[type, setting])


def switch(name: str, help: str) -> Parameter:
    return parameter(name, bool, typer.Option(as_flag(name), help=help), False)


def callback(
    handler: Callable[..., None], parameters: list[Parameter], *, has_json: bool = True
) -> Callable[..., None]:
    """Return the function for Typer, which calls the handler with a terminal and the parsed options."""
    names = {each.name for each in parameters}
    shows_all = "all" in names and "cascade" not in names  # To `remove`, --all says which rows.
    arguments = {
        each.name: each.annotation.__metadata__[0].metavar
        for each in parameters
        if isinstance(each.annotation.__metadata__[0], typer.models.ArgumentInfo)
    }
    if has_json:
        parameters = [*parameters, switch("json", "Print one JSON document and nothing else.")]

    def call(**options: Any) -> None:
        terminal = Terminal(as_json=options.pop("json", False), shows_all=shows_all and options.pop("all"))
        try:
            handler(terminal, listener=terminal, **options)
        except OptionError as error:
            raise typer.BadParameter(error.cause, param_hint=arguments.get(error.name, as_flag(error.name))) from None
        except KeyboardInterrupt as interrupt:
            if interrupt.args:  # It has cancelled a stored run, and says how to go on.
                raise LotwiseError(str(interrupt)) from None
            raise

    call.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in parameters}
    return call


def _parameter(name: str, option: Option, default: Any, is_argument: bool, hidden: Container[str]) -> Parameter:
    parsed_as = Literal[tuple(option.choices)] if option.choices else _PARSED_AS.get(option.type, option.type)
    settings: dict[str, Any] = {"help": option.help, "metavar": option.metavar, "min": option.min, "max": option.max}
    if option.type is date:
        settings |= {"metavar": "DATE", "formats": ["%Y-%m-%d"]}
    flag = as_flag(name)
    if option.type is bool and (default is not False or option.has_negation):
        flag += f"/{as_flag(name, False)}"
    setting = (
        typer.Argument(**settings)
        if is_argument
        else typer.Option(flag, case_sensitive=False, hidden=name in hidden, **settings)
    )
    return parameter(
        name,
        parsed_as | None if default is None else parsed_as,
        setting,
        Parameter.empty if default is MISSING else default,
    )

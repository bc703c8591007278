"""The flags that commands share. Each value arrives under its Python name, in its Python form."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import MISSING, Field, fields
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from epimine.stream._errors import flag_of, for_command_line, mention
from epimine.stream._limits import LimitOptions
from epimine.stream._log.options import ReadingOptions
from epimine.stream._mining.options import MiningOptions
from epimine.stream._options import Options, declaration_of

_Command = TypeVar("_Command", bound=Callable[..., Any])


def number_or_text(text: Any) -> Any:
    """A flag such as --window takes 5, 0.5 or 5min. The library checks the value."""
    if isinstance(text, str):
        for number in (int, float):
            with suppress(ValueError):
                return number(text)
    return text


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a command's values that the user set."""
    source = click.get_current_context().get_parameter_source
    return {
        name: value
        for name, value in values.items()
        if source(name) is ParameterSource.COMMANDLINE or (name == "time" and value is False)
    }


def _columns(ctx: click.Context, option: click.Parameter, values: tuple[str, ...]) -> Any:
    if option.name == "time" and ctx.meta.get("row_order"):
        if values:
            raise click.UsageError("Give --time or --row-order, not both.", ctx)
        return False
    # "date,time" is two names, while "Time, UTC" and "a\,b" are one each.
    names = [x.replace(r"\,", ",") for v in values for x in re.split(r"(?<!\\),(?=\S)", v)]
    return names[0] if len(names) == 1 else names or None


def _row_order(ctx: click.Context, option: click.Parameter, value: bool) -> None:
    ctx.meta["row_order"] = value


def _labels(ctx: click.Context, option: click.Parameter, values: tuple[str, ...]) -> Any:
    return list(values) or None


def _globs(ctx: click.Context, option: click.Parameter, values: tuple[str, ...]) -> Any:
    if not values:
        return None
    from epimine.stream._log.selection.exclude import Glob

    return list(map(Glob, values))


def _limit(text: Any) -> Any:
    return None if str(text).lower() == "none" else number_or_text(text)


def _together(*options: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _flag(option: Field[Any]) -> Callable[[_Command], _Command]:
    declared, flag = declaration_of(option), flag_of(option.name)
    forms: dict[str, dict[str, Any]] = {
        "text": {"type": click.Choice(declared.choices) if declared.choices else None},
        "amount": {"type": number_or_text},
        "limit": {"type": _limit},
        "int": {"type": int},
        "float": {"type": float},
        "switch": {"is_flag": True, "default": option.default},
        "columns": {"multiple": True, "callback": _columns},
        "labels": {"multiple": True, "callback": _labels},
        "globs": {"multiple": True, "callback": _globs},
    }
    if declared.form == "switch" and option.default is not False:
        flag += f"/--no-{flag[2:]}"
    settings = {"required": option.default is MISSING, **forms[declared.form]}
    return click.option(flag, metavar=declared.metavar, help=declared.help, **settings)


def flags_of(options: type[Options], *names: str) -> Callable[[_Command], _Command]:
    """The flags of the named options or of all, with the limits last."""
    chosen = [option for option in fields(options) if not names or option.name in names]
    limits = LimitOptions.declarations()
    chosen.sort(key=lambda option: (option.name in limits, option.kw_only is True))
    return _together(*map(_flag, chosen))


inputs_argument = click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)

reading_options = _together(
    flags_of(ReadingOptions),
    click.option(
        "--row-order",
        "--no-time",
        is_flag=True,
        is_eager=True,
        expose_value=False,
        callback=_row_order,
        help="Use each row's position as its time.",
    ),
)

window_option = flags_of(MiningOptions, "window")
mining_options = flags_of(MiningOptions)

progress_option = click.option(
    "--progress/--no-progress", default=None, help="The default is progress on a terminal only."
)

top_k_option = click.option(
    "--top-k", type=int, metavar="K", help="The K best supported episodes, with no threshold."
)


def output_options(*formats: str) -> Callable[[_Command], _Command]:
    return _together(
        click.option("-o", "--output", metavar="FILE", help="Its ending picks the format."),
        click.option(
            "--output-format",
            type=click.Choice(formats),
            help="The default is a table, or what the ending of --output says.",
        ),
    )


def as_typed(options: Mapping[str, Any]) -> Iterator[str]:
    """Reading options again, as the words that would give them."""
    declared = ReadingOptions.declarations()
    for name, value in options.items():
        if isinstance(value, bool):
            yield for_command_line(mention(name, str(value)))
            continue
        for item in value if isinstance(value, list) else [value]:
            yield flag_of(name)
            is_column = declared[name].form == "columns"
            yield re.sub(r",(?=\S)", r"\\,", item) if is_column else str(item)

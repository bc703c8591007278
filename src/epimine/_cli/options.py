"""The flags that commands share. Each value arrives under its Python name, in its Python form."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

import click
from click.core import ParameterSource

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


def _limit(text: Any) -> Any:
    return None if str(text).lower() == "none" else number_or_text(text)


def _together(*options: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _column(flag: str, text: str) -> Any:
    return click.option(flag, metavar="COLUMN", multiple=True, callback=_columns, help=text)


def _amount(flag: str, metavar: str, text: str, **settings: Any) -> Any:
    settings.setdefault("type", number_or_text)
    return click.option(flag, metavar=metavar, help=text, **settings)


def _selection(flag: str, text: str) -> Any:
    return click.option(flag, metavar="LABEL", multiple=True, callback=_labels, help=text)


inputs_argument = click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)

reading_options = _together(
    _column("--time", "The time column. Repeat it to join a date and a time."),
    click.option(
        "--row-order",
        "--no-time",
        is_flag=True,
        is_eager=True,
        expose_value=False,
        callback=_row_order,
        help="Use each row's position as its time.",
    ),
    _column("--event", "The event column. Repeat it to join several."),
    _column("--group", "Keep each occurrence within one host, device or case."),
    click.option(
        "--time-format", metavar="FORMAT", help="How times are spelled: '%d/%m/%Y %H:%M'."
    ),
    click.option(
        "--time-unit", metavar="UNIT", help="What numeric times count: s, ms, us, ns, ..."
    ),
    _amount("--resolution", "SPAN", "Floor times to this, so that near events are simultaneous."),
    _amount("--debounce", "SPAN", "Drop an event that repeats in its group within this time."),
    click.option("--format", metavar="NAME", help="The input's format, if its name does not tell."),
    click.option("--encoding", metavar="NAME", help="The code page of text that is not Unicode."),
    click.option(
        "--on-error",
        type=click.Choice(["raise", "skip"]),
        default="raise",
        help="Stop at a row that cannot be read (the default), or skip and count it.",
    ),
)

window_option = click.option(
    "--window",
    type=number_or_text,
    metavar="SPAN",
    help="An occurrence lasts less than this: 5min, 1d, or a number in the time column's unit.",
    required=True,
)

mining_options = _together(
    window_option,
    _amount(
        "--min-support",
        "N|P%|auto",
        "A count or a share of the ticks. The default, auto, aims at about 100 episodes.",
        default="auto",
    ),
    click.option(
        "--kind",
        type=click.Choice(["maximal", "frequent"]),
        default="maximal",
        help="Only episodes that no frequent one includes (the default), or all.",
    ),
    click.option("--rare-steps", is_flag=True, help="Allow steps that are not frequent alone."),
    click.option("--max-size", type=int, metavar="N", help="At most N events in an episode."),
    click.option("--repeats/--no-repeats", default=True, help="Whether an event may come twice."),
    click.option("--serial", is_flag=True, help="One event in each step."),
    _selection("--starts-with", "Keep episodes with this event in their first step."),
    _selection("--ends-with", "Keep episodes with this event in their last step."),
    _selection("--contains", "Keep episodes with this event. Repeat it to ask for several."),
    click.option("--threads", type=int, metavar="N", help="The default is every usable CPU."),
    click.option("--timeout", type=float, metavar="SECONDS", help="Stop after this long."),
    _amount("--max-results", "N|none", "Stop past N episodes (default 10000000).", type=_limit),
    _amount("--memory-limit", "SIZE", "Stop at this much memory: 500MB, 2GiB."),
)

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

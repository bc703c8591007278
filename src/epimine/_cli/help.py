"""A command's `--help` lists its flags in groups, with the few that matter first."""

import click

# By the names of the parameters. A flag that is not named here goes by the options that declare it.
_MAIN = (
    *("pattern", "episode", "episodes", "findings", "to", "backtest", "window", "min_support"),
    *(
        "group",
        "time",
        "event",
        "shown",
        "exceptions",
        "rows",
        "report",
        "follow",
        "notices",
        "incidents",
        "state",
        "output",
        "lines",
    ),
)
_GROUPS = {
    "Main options": _MAIN,
    "More options": (),
    "The search": ("top_k",),
    "Which rows to read": ("where", "exclude", "since", "until", "debounce", "on_error"),
    "Labels and groups": ("description", "templates", "mask", "extract", "template_version"),
    "Times": (
        "time_format",
        "time_unit",
        "timezone",
        "year",
        "resolution",
        "keep_order",
        "row_order",
    ),
    "File formats": (),
    "Limits and progress": (
        "threads",
        "timeout",
        "memory_limit",
        "max_results",
        "progress",
        "help",
    ),
}
_FLAG_WIDTH = 24


def write_grouped_options(
    command: click.Command, ctx: click.Context, formatter: click.HelpFormatter
) -> None:
    """Takes the place of `click.Command.format_options`."""
    from epimine.stream._log.options import ReadingOptions
    from epimine.stream._mining.options import MiningOptions

    group_of = dict.fromkeys(ReadingOptions.declarations(), "File formats")
    group_of |= dict.fromkeys(MiningOptions.declarations(), "The search")
    group_of |= {name: title for title, names in _GROUPS.items() for name in names}
    records = {
        str(parameter.name): record
        for parameter in command.get_params(ctx)
        if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx))
    }
    for title, named in _GROUPS.items():
        names = [x for x in dict.fromkeys([*named, *records]) if x in records]
        rows = [records[x] for x in names if group_of.get(x, "More options") == title]
        if rows:
            with formatter.section(title):
                padded = [(flags.ljust(_FLAG_WIDTH), text) for flags, text in rows]
                formatter.write_dl(padded, col_max=_FLAG_WIDTH)

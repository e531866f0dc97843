"""The Python script that repeats a run."""

from typing import Any

from baranov.families import DECLARED
from baranov.files import NamedFile
from baranov.runs.arguments import columns_of, file_options, model_options, priors_of, units_of
from baranov.runs.run import Run
from baranov.runs.shell import typed_file

_WIDTH = 88


def _written(value: Any) -> str:
    """As Python. All of the user's text goes through `repr`, so none of it can become code."""
    if isinstance(value, NamedFile):
        return repr(typed_file(value.name))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key!r}: {_written(own)}' for key, own in value.items())}}}"
    if isinstance(value, str | int | float):
        return repr(value)
    return f"bv.{value!r}"  # a prior


def _call(opening: str, *first: str, **named: Any) -> str:
    """With only the arguments that were given."""
    parts = list(first)
    for name, value in named.items():
        if value is not None and value is not False and value not in ((), [], {}):
            parts.append(f"{name}={_written(value)}")
    line = f"{opening}({', '.join(parts)})"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([f"{opening}(", *(f"    {part}," for part in parts), ")"])


def _for_each_group(arguments: dict[str, Any]) -> list[str]:
    lines = ["print(result.answer(group=group))"]
    for condition in arguments["probabilities"]:
        lines.append(f"print({condition!r}, result.probability({condition!r}, group=group))")
    if kind := arguments["bootstrap"]:
        size = f"replicates={arguments['replicates']}, seed={arguments['seed']}"
        lines.append(f"print(result.fit(group=group).bootstrap({kind!r}, {size}).summary())")
    return ["for group in result.groups or [None]:", *(f"    {line}" for line in lines)]


def script_of(run: Run) -> str:
    arguments = run.arguments()
    columns = columns_of(arguments)
    models = _call(
        f"models = bv.{DECLARED[run.family].class_name}.candidates",
        "data",
        curves=arguments["curves"],
        errors=arguments["errors"],
        columns=columns,
        priors=priors_of(arguments["priors"]),
        **model_options(run.family, arguments),
    )
    comparison = _call(
        "result = bv.compare",
        "models",
        "data",
        by=arguments["by"],
        columns=columns,
        units=units_of(arguments),
        mle_only=arguments["mle_only"],
        interval=arguments["interval"] if run.texts("interval") else None,
        draws=arguments["draws"] if run.texts("draws") else None,
        seed=arguments["seed"],
    )
    lines = [
        '"""Repeats an analysis. Run it in the folder that holds your files."""',
        "",
        "import time",
        "",
        "import baranov as bv",
        "",
        _call("data = bv.read_table", _written(arguments["data"]), **file_options(arguments)),
        models,
        comparison,
        'result.report(time.strftime("results_%Y-%m-%d_%H%M%S"))',
        "",
        "print(result.conclusion())",
        *_for_each_group(arguments),
    ]
    return "\n".join(lines) + "\n"

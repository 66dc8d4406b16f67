"""The `models` command."""

import argparse
from pathlib import Path
from typing import Any

from ..errors import InputError
from .run import overrides_in


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "models",
        help="list the presets and mutants, or write one model out as formulas",
        description="Without an argument, list the presets and the named mutants. With one, print "
        "that model as a run file in which every law is a formula, ready to be edited.",
        epilog="Example: models full --set mutants=delta-datA > mine.toml",
    )
    parser.add_argument(
        "source", nargs="?", metavar="NAME_OR_FILE", help="a preset, a run file or a result"
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="override a key"
    )
    parser.add_argument(
        "--code", action="store_true", help="print the code that is generated for it instead"
    )
    parser.set_defaults(execute=execute, model=None)


def execute(arguments: argparse.Namespace) -> int:
    if arguments.source is not None:
        print(_model_text(arguments), end="")
    elif arguments.code or arguments.set:
        raise InputError("--code and --set need a model; name one, as in: models full --code.")
    else:
        _list_models()
    return 0


def _model_text(arguments: argparse.Namespace) -> str:
    from ..api.inputs import config_of
    from ..export.run_file import written_out
    from ..model.network import Network
    from ..schema.presets import PRESETS

    source, overrides = arguments.source, overrides_in(arguments)
    if source == "empty":
        overrides = {"run.duration": "1 h"} | overrides  # which it cannot do without
    is_file = source not in PRESETS and Path(source).is_file()
    config = config_of(Path(source) if is_file else source, overrides)
    if not arguments.code:
        return written_out(config)
    from ..codegen.source import generate

    return generate(Network(config)).text


def _list_models() -> None:
    from ..schema.presets import MUTANTS, PRESETS

    print("Presets (--model NAME):")
    for name, preset in PRESETS.items():
        print(f"  {name:<21}{preset.description}")
    print("\nMutants (--set mutants=[NAME,NAME]):")
    for name, changes in MUTANTS.items():
        print(f"  {name:<21}{', '.join(f'{key} = {value}' for key, value in changes.items())}")

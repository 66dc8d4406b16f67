"""The `models` command."""

import argparse
from typing import Any


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("models", help="list the presets and the named mutants")
    parser.set_defaults(execute=execute)


def execute(_: argparse.Namespace) -> int:
    from ..config.presets import MUTANTS, PRESETS

    print("Presets (--model NAME):")
    for name, preset in PRESETS.items():
        print(f"  {name:<21}{preset.description}")
    print("\nMutants (--set mutants=[NAME,NAME]):")
    for name, changes in MUTANTS.items():
        print(f"  {name:<21}{', '.join(f'{key} = {value}' for key, value in changes.items())}")
    return 0

"""`herbivory models` lists the built-in models."""

import argparse

from herbivory.app.commands.options import Commands, add_command, add_json
from herbivory.app.commands.output import print_json
from herbivory.models import Model, list_models
from herbivory.models.declarations import own_parameters


def register(commands: Commands) -> None:
    parser = add_command(commands, "models", "list the models, with their parameters' defaults", run)
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    if options.json:
        print_json([_entry(model) for model in list_models()])
        return
    for model in list_models():
        defaults = " ".join(f"{name}={model.parameters[name].default:g}" for name in own_parameters(model))
        print(f"{model.id:21} {model.name:34} {', '.join(model.states):29} {defaults}")
    print("\nEvery model also takes forcing and season, and these for its noise:")
    print("noise, env-noise, env-noise-SYMBOL, env-autocorrelation and population-size.")


def _entry(model: Model) -> dict[str, object]:
    return {
        "id": model.id,
        "name": model.name,
        "states": model.states,
        "parameters": {name: parameter.default for name, parameter in model.parameters.items()},
        "about": model.about,
        "source": model.source,
    }

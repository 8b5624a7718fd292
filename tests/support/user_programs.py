"""Programs as a user would write them, against the public API alone. So they run with any release."""

import dataclasses
import inspect
import os
import signal
from contextlib import suppress
from pathlib import Path

import click

import olfc
from olfc.cli import main


def run_all(scenarios, folder, engine="inline"):
    """Run each scenario into a folder of its name, and give the summaries."""
    return {
        name: olfc.run(scenario, engine=engine, out=Path(folder, name), figure=False).summary
        for name, scenario in scenarios.items()
    }


def analyse_all(scenarios):
    found = {}
    for name, scenario in scenarios.items():
        found[name] = {"check": dataclasses.asdict(olfc.check(scenario)), "margin": None}
        with suppress(olfc.InputError):
            found[name]["margin"] = dataclasses.asdict(olfc.margin(scenario))
    return found


def run_until_interrupted(scenario, engine, folder):
    """The scenario's own controller sends the signal, to the process that this variable names."""
    os.environ["INTERRUPT_PROCESS"] = str(os.getpid())
    with suppress(KeyboardInterrupt):
        olfc.run(scenario, engine=engine, out=folder, figure=False)
    return olfc.Result(folder).status


class Interrupter(olfc.Watcher):
    """Presses Ctrl-C once, at the first progress."""

    pressed = False

    def progress(self, done, total):
        if done and not self.pressed:
            self.pressed = True
            signal.raise_signal(signal.SIGINT)


def interrupt(scenario, folder):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        olfc.run(scenario, engine="inline", out=folder, figure=False, watcher=Interrupter())


def interrupt_and_resume(scenario, folder):
    interrupt(scenario, folder)
    olfc.resume(folder, engine="processes", figure=False)


def sweep_until_interrupted(scenario, vary, seeds, folder):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        olfc.sweep(scenario, vary, seeds=seeds, out=folder, workers=1, watcher=Interrupter())


class Listener(olfc.Watcher):
    def __init__(self):
        self.notices = []

    def notice(self, message):
        self.notices.append(message)


def sweep_with_notices(scenario, vary, seeds, folder):
    olfc.sweep(
        scenario, vary, seeds=seeds, out=folder, workers=1, figure=False, watcher=(heard := Listener())
    )
    return heard.notices


def search_with_notices(scenario, vary, runs, folder):
    olfc.search(
        scenario, vary, minimize="itae", runs=runs, out=folder, workers=1, watcher=(heard := Listener())
    )
    return heard.notices


def signatures():
    """For each public function, class and method: the name, kind and default of each parameter."""
    olfc.load("paper")  # a Scenario gets its signature when it is first used
    public = {name: getattr(olfc, name) for name in olfc.__all__}
    for owner in (olfc.Result, olfc.Watcher):
        public |= {f"{owner.__name__}.{name}": getattr(owner, name) for name in _public(owner)}

    def default(value):
        if value is inspect.Parameter.empty:
            return None
        return repr(value) if isinstance(value, str | int | float | tuple | None) else "an object"

    found = {}
    for name, thing in public.items():
        with suppress(TypeError, ValueError):  # a property or an exception has no signature
            parameters = inspect.signature(thing).parameters.values()
            found[name] = [[p.name, p.kind.name, default(p.default)] for p in parameters]
    return found


def attributes(case):
    """The public names of the package, and of each kind of object that it returns."""
    check, scenario = olfc.check("paper"), olfc.load("paper")
    area = scenario.areas["area4"]
    objects = {
        "olfc": olfc,
        "watcher": olfc.Watcher(),
        "result": olfc.run("paper", {"duration": 0.1}, engine="inline"),
        "imported case": olfc.import_case(case),
        "margin": olfc.margin("matched"),
        "check": check,
        "finding": check.findings[0],
        "modes": check.modes,
        "mode": check.modes.slowest,
        "optimum": check.optimum,
        "steady state": check.steady_state,
        "scenario": scenario,
        "clock": scenario.clock,
        "communication": scenario.communication,
        "link": scenario.communication.links[0],
        "area": area,
        "generator": area.generator,
        "wind": area.wind,
        "controller": area.controller,
    }
    if hasattr(olfc, "search"):  # the first release has neither searches nor areas of several units
        objects["search"] = olfc.search(
            "paper", {"communication.loss": [0, 0.1]}, minimize="itae", overrides={"duration": 0.1}, workers=1
        )
        objects |= olfc.load("three-area").areas["north"].units
    errors = {name: getattr(olfc, name).__mro__ for name in olfc.__all__ if name.endswith("Error")}
    bases = {name: [base.__name__ for base in found] for name, found in errors.items()}
    return {name: _public(thing) for name, thing in objects.items()} | bases


def flags():
    """For each command, what each spelling of each option and each argument takes."""
    context, found = click.Context(main), {}
    for name in main.list_commands(context):
        parameters = main.get_command(context, name).params
        arguments = [parameter for parameter in parameters if isinstance(parameter, click.Argument)]
        for parameter in parameters:
            info = parameter.to_info_dict()
            facts = {
                key: repr(info.get(key)) for key in ("required", "nargs", "multiple", "default", "is_flag")
            }
            facts |= {f"choice {choice}": "" for choice in info["type"].get("choices", ())}
            spellings = info["opts"] + info["secondary_opts"]
            if parameter in arguments:  # users see its place, and not its name
                spellings = [f"argument {arguments.index(parameter)}"]
                facts["nargs"] = repr(abs(parameter.nargs))  # one that takes any number takes one
            found |= {f"{name} {spelling}": facts for spelling in spellings}
    return found


def _public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]

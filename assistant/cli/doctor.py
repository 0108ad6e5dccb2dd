"""`errand doctor`: what works on this machine, and how to mend the rest."""

import json

import typer

from assistant.cli import options


def doctor(
    memory: options.MemoryOption = None,
    robot: options.RobotOption = None,
    world: options.WorldOption = None,
    llm: options.LlmOption = None,
    config: options.ConfigOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Say what works on this machine, and how to mend the rest."""
    from assistant.checkup import check_up
    from assistant.settings import load_settings

    settings = load_settings(config, memory=memory, robot=robot, world=world, llm=llm)
    healthy = True
    for finding in check_up(settings):
        healthy &= finding.works or not finding.needed
        if as_json:
            print(json.dumps(vars(finding)), flush=True)
        else:
            mark = "ok" if finding.works else "BROKEN" if finding.needed else "off"
            print(f"{mark:<7}{finding.part:<16}{finding.detail}", flush=True)
    raise typer.Exit(0 if healthy else 1)

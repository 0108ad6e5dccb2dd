"""Builds the object graph from the settings. This is the only module that knows the simulator."""

from __future__ import annotations

import json
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING, Self

from assistant.settings import DEFAULT_WORLD, Settings
from memory.home import Memory
from robot.errors import BadInput, Unavailable
from skills.context import Context, Task
from skills.live import Live
from tools.dispatch import Dispatcher
from tools.toolbox import Toolbox

if TYPE_CHECKING:
    from assistant.conversation import Assistant
    from robot.perception.protocols import Detector
    from robot.protocol import Robot
    from robot.simulation.simulator import Simulator
    from skills.body import Body

_SIMULATION_NOTE = "simulation"


class Errand:
    """One assistant, with its memory and its robot. The robot starts when it is first needed."""

    def __init__(self, settings: Settings, detector: Detector | None = None) -> None:
        from assistant.llm.vision import vision_model
        from memory.observer import Observer
        from memory.retrieval import Retriever

        _check_outputs(settings)
        self.settings = settings
        self.live = Live()
        self.simulator: Simulator | None = None  # once started; for tests and benchmarks
        with ExitStack() as undo:
            vision = vision_model(settings.llm, settings.agent)
            self.memory = Memory(settings.memory_folder)
            undo.callback(self.memory.close)
            self._world = self._choose_world() if settings.robot == "sim" else None
            self.observer = Observer(self.memory, detector=detector)
            self.retriever = Retriever(self.memory, self.observer, vision)
            context = Context(
                self.memory, self.retriever, self.observer, Task(), self.live, search=settings.search
            )
            open_body = None if settings.robot == "none" else self._open_body
            self.toolbox = Toolbox(Dispatcher(context, open_body, self._write_truth))
            undo.pop_all()

    @cached_property
    def assistant(self) -> Assistant:
        from assistant.conversation import Assistant

        return Assistant(self.toolbox, self.memory.conversation, self.settings.llm, self.settings.agent)

    def close(self) -> None:
        try:
            self.toolbox.close()
        finally:
            self.memory.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _choose_world(self) -> str:
        from robot.simulation.worlds import check_world

        saved = self.memory.notes.get(_SIMULATION_NOTE)
        world: str = self.settings.world or (saved["world"] if saved else DEFAULT_WORLD)
        world = check_world(world)
        if saved and saved["world"] != world:
            raise BadInput(
                f"The memory in {self.memory.folder} is of {saved['world']}, not {world}; "
                "choose another folder with --memory."
            )
        return world

    def _open_simulator(self) -> Simulator:
        from robot.simulation.faults import Faults
        from robot.simulation.simulator import Simulator

        assert self._world is not None
        saved = self.memory.notes.get(_SIMULATION_NOTE)
        return Simulator(
            self._world,
            sensors=self.settings.sim.sensors,
            arm=self.settings.sim.arm,
            faults=Faults.typical() if self.settings.sim.faults else Faults(),
            state=saved["state"] if saved else None,
        )

    def _open_body(self) -> Body:
        from robot.pacing import Paced
        from skills.body import Body

        self.simulator = simulator = self._open_simulator()
        robot: Robot = simulator
        if self.settings.sim.speed:
            robot = Paced(robot, self.settings.sim.speed)
        if self.settings.record:
            from robot.recordings.recorder import Recorder

            robot = Recorder(robot, self.settings.record)

        def save_world() -> None:
            self.memory.notes.put(_SIMULATION_NOTE, {"world": self._world, "state": simulator.state()})

        return Body(robot, self.memory, self.observer, self.live, on_save=save_world)

    def _write_truth(self) -> None:
        if self.settings.truth is None:
            return
        with ExitStack() as stack:
            if (simulator := self.simulator) is None:
                simulator = self._open_simulator()
                stack.callback(simulator.close)
            self.settings.truth.write_text(json.dumps(simulator.truth(), indent=1), "utf-8")


def check_simulator(settings: Settings) -> str:
    """What `errand doctor` says of the simulator. Raises with the remedy if it cannot run."""
    from robot.simulation.furniture import has_furniture
    from robot.simulation.opengl import open_context
    from robot.simulation.worlds import check_world

    check_world(settings.world or DEFAULT_WORLD)
    open_context(64, 64).free()
    if not has_furniture():
        raise Unavailable(
            "The furniture is not on this machine yet; it comes on first use, or with `make setup`."
        )
    return "it can draw, and has its furniture"


def _check_outputs(settings: Settings) -> None:
    """Refuse now what would fail only after a long run."""
    if settings.truth and settings.robot != "sim":
        raise BadInput("--truth needs the simulator; leave it out, or use --robot sim.")
    if settings.record and settings.robot == "none":
        raise BadInput("--record needs a robot; leave it out, or use --robot sim.")
    for path in (settings.truth, settings.record):
        if path and (path.is_dir() or not path.parent.is_dir()):
            reason = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
            raise BadInput(f"Cannot write {path}: {reason}.")

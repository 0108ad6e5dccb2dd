"""The language model's agent."""

from assistant.llm.settings import AgentSettings
from robot.errors import Unavailable


def open_agent(llm: str, settings: AgentSettings) -> None:
    if llm != "offline":
        raise Unavailable("Language models are not connected yet; use --llm offline.")

"""The configured language model, as something that answers questions about pictures."""

from assistant.llm.agent import open_agent
from assistant.llm.settings import AgentSettings


def vision_model(llm: str, settings: AgentSettings) -> None:
    return open_agent(llm, settings)

"""`errand mcp`: the tools over the Model Context Protocol."""

from assistant.cli import options


def mcp(
    memory: options.MemoryOption = None,
    robot: options.RobotOption = None,
    world: options.WorldOption = None,
    llm: options.LlmOption = None,
    config: options.ConfigOption = None,
    truth: options.TruthOption = None,
    record: options.RecordOption = None,
) -> None:
    """Offer the robot's tools to an MCP client, over stdio."""
    from assistant.channels.mcp import serve_stdio
    from assistant.settings import load_settings

    serve_stdio(
        load_settings(config, memory=memory, robot=robot, world=world, llm=llm, truth=truth, record=record)
    )

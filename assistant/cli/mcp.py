"""`errand mcp`: the tools over the Model Context Protocol."""

from assistant.cli import options


@options.grouped
def mcp(chosen: options.RunOptions) -> None:
    """Offer the robot's tools to an MCP client, over stdio."""
    from assistant.channels.mcp import serve_stdio

    serve_stdio(chosen.settings())

"""A plug-in skill. Say "patrol the kitchen", or "guard the couch for two rounds"."""

from assistant import Handle, skill


@skill("patrol the {place}", "guard the {place} for {rounds} rounds")
def patrol(robot: Handle, place: str, rounds: int = 1) -> str:
    """Drive to a room or a thing, turn around there, and say what is in view."""
    robot.run("navigate_to", target=place)
    for done in range(rounds):
        robot.report(f"Round {done + 1} of {rounds}.")
        robot.run("turn", direction="left", degrees=360)
        robot.wait(1)
    seen = robot.run("describe")
    return f"I patrolled the {place}. {seen.reply}"

"""The people of the channels benchmark. They have a process of their own, with the two stand-in services."""

import random
import re
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection

import httpx

from tests.support.fake_service import eventually
from tests.support.fake_slack import FakeSlack
from tests.support.fake_telegram import FakeTelegram

CLIENTS = 50
MESSAGES_EACH = 20
MEAN_PAUSE = 1.5  # seconds between a reply and the same person's next message
CHANNELS = ("web", "telegram", "slack")
STOPPERS = range(900, 903)  # one more person on each channel, who take turns to stop the robot


class WebPerson:
    def __init__(self, http: httpx.Client, number: int) -> None:
        self._http = http
        self._name = {"client": f"person{number}"}

    def send(self, text: str) -> None:
        self._http.post("/api/messages", json={"text": text}, params=self._name | {"wait": False})

    def ask(self, text: str) -> None:
        self._http.post("/api/messages", json={"text": text}, params=self._name)

    def replies(self) -> list[str]:
        exchanges = self._http.get("/api/messages", params=self._name).json()
        return [exchange["reply"] for exchange in exchanges if exchange["status"] != "running"]


class BotPerson:
    def __init__(self, service: FakeTelegram | FakeSlack, number: int) -> None:
        self._service = service
        self._user = service.user(number)

    def send(self, text: str) -> None:
        self._service.deliver(self._service.message(self._user, text))

    def ask(self, text: str) -> None:
        before = len(self.replies())
        self.send(text)
        deadline = time.monotonic() + 60
        while len(self.replies()) == before and time.monotonic() < deadline:
            time.sleep(0.05)

    def replies(self) -> list[str]:
        return self._service.said(self._service.chat_with(self._user))


def converse(person: WebPerson | BotPerson, number: int) -> list[float]:
    """Each question names a number that no other does, and its answer repeats it."""
    chance, waits = random.Random(number), []
    for mark in marks_of(number):
        time.sleep(chance.uniform(0, 2 * MEAN_PAUSE))
        began = time.monotonic()
        person.ask(f"where is the cup in room {mark}?")
        waits.append(time.monotonic() - began)
    return waits


def marks_of(number: int) -> range:
    return range(10_000 + number * MESSAGES_EACH, 10_000 + (number + 1) * MESSAGES_EACH)


def tally(replies: list[str], number: int) -> Counter[str]:
    marks = [int(found[0]) for reply in replies if (found := re.search(r"\b\d{5}\b", reply))]
    own = Counter(mark for mark in marks if mark in marks_of(number))
    stopped = replies.count("Stopped.")  # a stop also cancels the questions that are in hand
    return Counter(
        answered=len(own),
        cancelled=stopped,
        lost=max(MESSAGES_EACH - len(own) - stopped, 0),
        doubled=max(own.total() + stopped - MESSAGES_EACH, own.total() - len(own)),
        misdirected=len(marks) - own.total(),
    )


def keep_driving_and_stopping(
    http: httpx.Client, stoppers: list[WebPerson | BotPerson], over: threading.Event
) -> list[tuple[str, float]]:
    """When each stop was sent, and through which channel."""

    def is_moving() -> bool:
        before = http.get("/api/state").json()["pose"]
        time.sleep(0.1)
        after = http.get("/api/state").json()["pose"]
        return max(abs(after[axis] - before[axis]) for axis in ("x", "y", "yaw")) > 0.02

    chance, stops = random.Random(0), []
    while not over.is_set():
        WebPerson(http, -1 - len(stops)).send("explore")
        time.sleep(chance.uniform(0.5, 1.5))
        eventually(is_moving, 120)
        turn = len(stops) % len(stoppers)
        stops.append((CHANNELS[turn], time.monotonic()))
        stoppers[turn].ask("stop")
        time.sleep(0.3)
    return stops


def run(server: Connection) -> None:
    services = {"telegram": FakeTelegram(), "slack": FakeSlack()}
    numbers = [*range(CLIENTS), *STOPPERS]
    server.send(
        {name: (service.url, [service.user(n) for n in numbers]) for name, service in services.items()}
    )
    address, token = server.recv()
    http = httpx.Client(
        base_url=address, headers={"Authorization": f"Bearer {token}"}, timeout=60, trust_env=False
    )

    def person(number: int) -> WebPerson | BotPerson:
        service = services.get(CHANNELS[number % len(CHANNELS)])
        return BotPerson(service, number) if service else WebPerson(http, number)

    eventually(lambda: all(service.listening.is_set() for service in services.values()))
    people, over = [person(number) for number in range(CLIENTS)], threading.Event()
    stoppers = [person(number) for number in STOPPERS]
    with ThreadPoolExecutor(CLIENTS + 1) as threads:
        stops = threads.submit(keep_driving_and_stopping, http, stoppers, over)
        try:
            waits = [wait for waits in threads.map(converse, people, range(CLIENTS)) for wait in waits]
        finally:
            over.set()
    time.sleep(2)  # for any late double
    counts: Counter[str] = Counter()
    for number, one in enumerate(people):
        counts.update(tally(one.replies(), number))
    server.send((counts, waits, stops.result()))
    server.recv()

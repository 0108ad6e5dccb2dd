import asyncio
from types import SimpleNamespace

import pytest

from assistant.channels import rates


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0)

    async def sleep(seconds):
        clock.now += max(seconds, 0)

    monkeypatch.setattr(rates, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(rates, "asyncio", SimpleNamespace(sleep=sleep))
    return clock


def test_a_quota_is_per_key_and_comes_back(clock):
    quota = rates.Quota(2, 10)
    assert [quota.take(key) for key in "aaab"] == [True, True, False, True]
    clock.now += 10
    assert quota.take("a")


def test_a_pace_allows_a_burst_and_then_spaces_calls(clock):
    pace, times = rates.Pace(1.0, burst=2), []
    for _ in range(4):
        asyncio.run(pace.wait())
        times.append(clock.now)
    assert times == [100, 100, 101, 102]

import re
import socket
import stat

import pytest

from assistant.channels.web.guard import TOKEN_FILE, kept_token
from assistant.channels.web.server import WebChannel
from robot.errors import Unavailable


@pytest.fixture(autouse=True)
def behind_a_proxy(errand):
    errand.settings.web.origins = ("https://robot.example",)


def test_every_route_needs_the_token(api, home, robot):
    paths = api.get("/openapi.json").json()["paths"]
    routes = [(method, re.sub(r"{\w+}", "1", path)) for path in paths for method in paths[path]]
    assert len(routes) > 10
    for header in ("", "Bearer wrong", "Bearer é".encode()):
        for method, path in [*routes, ("get", "/"), ("get", "/openapi.json"), ("get", "/?token=wrong")]:
            assert api.request(method, path, headers={"Authorization": header}).status_code == 401
    assert robot.done == []


def test_the_link_trades_its_token_for_a_cookie(api, web):
    del api.headers["Authorization"]
    welcome = api.get("/", params={"token": web.token})
    assert welcome.headers["location"] == "/"
    assert "HttpOnly" in welcome.headers["set-cookie"]
    assert web.token not in welcome.headers["set-cookie"]
    assert api.get("/api/state").status_code == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "[::1]:9000"}, 200),
        ({"Host": "robot.example", "Origin": "https://robot.example"}, 200),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "192.0.2.7"}, 403),
        ({"Host": "["}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_host_and_origin_are_checked_even_with_the_token(api, headers, status):
    assert api.post("/api/stop", headers=headers).status_code == status


def test_it_listens_on_loopback_and_a_port_in_use_is_named(errand, web):
    assert web.address.startswith("http://127.0.0.1:")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        errand.settings.web.port = port = taken.getsockname()[1]
        with pytest.raises(Unavailable, match=f"Port {port} is in use"):
            WebChannel(errand)


def test_the_token_is_private_and_outlives_a_restart_but_not_damage(tmp_path):
    token = kept_token(tmp_path)
    assert kept_token(tmp_path) == token
    assert stat.S_IMODE((tmp_path / TOKEN_FILE).stat().st_mode) == 0o600
    (tmp_path / TOKEN_FILE).write_text("")
    assert len(kept_token(tmp_path)) == 32

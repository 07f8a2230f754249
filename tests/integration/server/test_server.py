import json
import socket
import stat
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest

from prism_neo4j import LocalServer, ServerError
from prism_neo4j.api.shared.connecting import connect
from prism_neo4j.server.local import _await_end


@pytest.fixture
def second(server, tmp_path, monkeypatch):
    """Another home, with the session's jars."""
    local = LocalServer(tmp_path / "home")
    (folder,) = server.home.glob("neo4j-*")
    (local.home / folder.name).mkdir(parents=True)
    (local.home / folder.name / "lib").symlink_to(folder / "lib")
    monkeypatch.setenv("PRISM_NEO4J_HOME", str(local.home))
    yield local
    local.stop()


def test_it_listens_on_loopback_only_and_keeps_its_password_private(server, cypher):
    status = server.status()
    process = psutil.Process(status.pid)
    bound = [c.laddr.ip for c in process.net_connections("inet")]
    assert bound
    assert all(address.endswith("127.0.0.1") for address in bound)
    assert status.password not in " ".join(process.cmdline())
    assert stat.S_IMODE(next(server.home.glob("*/server.json")).stat().st_mode) == 0o600
    shown = cypher("SHOW SETTINGS 'dbms.usage_report.enabled' YIELD value")
    assert shown == [{"value": "false"}]


def test_a_second_start_finds_the_first(server):
    assert server.start() == server.status()


def test_two_starts_at_once_then_a_kill_a_taken_port_and_the_browser(second):
    command = [sys.executable, "-m", "prism_neo4j", "server", "start", "--json"]
    starts = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(2)]
    first, other = (json.loads(start.communicate()[0]) for start in starts)
    assert first["pid"] == other["pid"]

    (process := psutil.Process(first["pid"])).kill()
    assert _await_end(process, 30)
    assert not second.status().running
    with socket.create_server(("127.0.0.1", int(first["uri"].rsplit(":")[-1]))) as squatter:
        with pytest.raises(ServerError, match="is taken"):
            second.start(port=squatter.getsockname()[1])
        again = second.start(browser=True)
    assert again.uri != first["uri"]
    # Its page contacts outside hosts, so only the reply is checked.
    address = urlsplit(again.browser)
    (request := HTTPConnection(address.netloc)).request("GET", address.path)
    assert b"Neo4j Browser" in request.getresponse().read()
    assert all(
        c.laddr.ip.endswith("127.0.0.1") for c in psutil.Process(again.pid).net_connections()
    )
    with connect(again.connection) as database:
        assert database.read("RETURN 1 AS one") == [{"one": 1}]
    assert second.stop()
    assert not second.stop()


def test_stop_spares_a_process_that_only_looks_like_the_server(second, server):
    (folder,) = second.home.glob("neo4j-*")
    arguments = [a for a in psutil.Process(server.status().pid).cmdline() if "org.neo4j" in a]
    command = [sys.executable, "-c", "input()", *arguments, f"--home-dir={folder}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as bystander:
        assert not second.stop()
        bystander.communicate(b"\n")
    assert bystander.returncode == 0
    assert server.status().running


def test_a_bad_setting_is_reported(cli, second):
    (folder,) = second.home.glob("neo4j-*")
    (folder / "conf").mkdir()
    (folder / "conf" / "extra.conf").write_text("no.such.setting=1\n")
    assert "console.log" in cli.fails("server", "start", code=5)


def test_an_untrusted_certificate_is_named_and_a_private_authority_is_trusted(tmp_path, cli):
    local = LocalServer(tmp_path / "home")
    folder = local.home / f"neo4j-{local.status().version}"
    (keys := folder / "certificates" / "bolt").mkdir(parents=True)
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test "
    request += "-keyout private.key -out public.crt"
    subprocess.run(
        [*request.split(), "-addext", "subjectAltName=IP:127.0.0.1"],
        cwd=keys,
        check=True,
        capture_output=True,
    )
    (folder / "conf").mkdir()
    settings = "dbms.ssl.policy.bolt.enabled=true", "dbms.ssl.policy.bolt.client_auth=NONE"
    more = "server.bolt.tls_level=OPTIONAL", "server.memory.heap.max_size=600MiB"
    (folder / "conf" / "extra.conf").write_text("\n".join([*settings, *more]))
    try:
        status = local.start()
        assert "-Xmx600m" in psutil.Process(status.pid).cmdline()
        for scheme in ("bolt+s", "neo4j+s"):
            uri = f"{scheme}://{status.uri.partition('://')[2]}"
            command = "runs", "list", "--graph", "g", "--uri", uri, "--password", status.password
            assert "is not trusted" in cli.fails(*command, code=3)
            assert "no graph" in cli.fails(*command, "--ca-file", keys / "public.crt")
    finally:
        local.stop()


def test_a_password_that_must_be_changed_says_so(server, cypher, cli):
    cypher("CREATE OR REPLACE USER newcomer SET PASSWORD 'first-password' CHANGE REQUIRED")
    login = "--uri", server.status().uri, "--username", "newcomer", "--password", "first-password"
    assert "must be changed" in cli.fails("runs", "list", "--graph", "g", *login, code=3)
    cypher("DROP USER newcomer")

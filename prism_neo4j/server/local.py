"""Start, stop and find the local server."""

import json
import logging
import os
import secrets
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import platformdirs
import psutil

from prism_neo4j.connection import Connection
from prism_neo4j.errors import InputError, ServerError
from prism_neo4j.server import jars
from prism_neo4j.server.java import find_java
from prism_neo4j.server.releases import chosen_release

log = logging.getLogger(__name__)

START_SECONDS = 300
STOP_SECONDS = 120
_OPENS = [f"--add-opens=java.base/{p}=ALL-UNNAMED" for p in ("java.nio", "java.io", "sun.nio.ch")]


@dataclass(frozen=True)
class ServerStatus:
    """The state of the local server.

    Attributes:
        running: Whether it is. If not, the fields after `version` are None.
        home: Its folder.
        version: Neo4j's release.
        pid: Its process.
        uri, username, password: How to reach it.
        browser: The address of Neo4j Browser, if it is served.

    Example:
        >>> prism.LocalServer("unused").status().running
        False
    """

    running: bool
    home: str
    version: str
    pid: int | None = None
    uri: str | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    browser: str | None = None

    @property
    def connection(self) -> Connection:
        """A connection to it, whatever the environment says."""
        return Connection(self.uri, self.username, self.password, database="")


class LocalServer:
    """Neo4j Community on a loopback port, without Docker.

    Args:
        home: Its folder. By default PRISM_NEO4J_HOME, or else the user's data folder.

    Raises:
        ServerError: It could not be installed or started.

    Example:
        >>> prism.LocalServer().start().running
        True
    """

    def __init__(self, home: str | Path | None = None) -> None:
        home = (
            home or os.environ.get("PRISM_NEO4J_HOME") or platformdirs.user_data_dir("prism_neo4j")
        )
        self.home = Path(home).expanduser().resolve()
        self._release = chosen_release()
        self._folder = self.home / f"neo4j-{self._release.version}"
        self._log = self._folder / "console.log"
        self._state_file = self._folder / "server.json"

    def status(self) -> ServerStatus:
        """Say whether the server is running, and where."""
        process, state = self._process(), self._state()
        if not process or "port" not in state:
            return ServerStatus(False, str(self.home), self._release.version)
        return ServerStatus(
            running=True,
            home=str(self.home),
            version=self._release.version,
            pid=process.pid,
            uri=f"bolt://127.0.0.1:{state['port']}",
            username="neo4j",
            password=state["password"],
            browser=f"http://127.0.0.1:{state['http']}/browser/" if state.get("http") else None,
        )

    def start(self, *, port: int | None = None, browser: bool = False) -> ServerStatus:
        """Install and start the server unless it is running, and return its status once it answers.

        `port` is for Bolt, and a free one by default. `browser` also serves Neo4j Browser.
        """
        if port is not None and not 0 < port < 65536:
            raise InputError(f"--port is {port}; give a value from 1 to 65535.")
        with self._locked():
            if (process := self._process()) and self._await_start(process):
                state = self._state()
                if port not in (None, state.get("port")) or (browser and not state.get("http")):
                    raise InputError("The server is running with other options; stop it first.")
                return self.status()
            java = find_java(self._release.java)
            jars.install(jars.read_lock(self._folder.name), self._folder / "lib")
            if browser:
                jars.install(jars.read_lock("browser"), self._folder / "browser")
            self._set_password(java)
            log.info("Starting Neo4j %s.", self._release.version)
            # A port that was free a moment ago can be taken before the server binds it.
            for _ in range(3):
                if self._await_start(self._spawn(java, self._choose_port(port), browser)):
                    return self.status()
                if "already in use" not in self._output():
                    break
            raise ServerError(f"Neo4j stopped while starting; the cause is in {self._log}.")

    def stop(self) -> bool:
        """Stop the server, and say whether it was running."""
        if not self._folder.is_dir():
            return False
        with self._locked():
            process = self._process()
            if not process:
                return False
            with suppress(psutil.NoSuchProcess):
                process.terminate()
                if not _await_end(process, STOP_SECONDS):
                    process.kill()
                    _await_end(process, STOP_SECONDS)
            return True

    @contextmanager
    def _locked(self) -> Iterator[None]:
        from filelock import FileLock

        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(self._folder / "server.lock"):
                yield
        except OSError as error:
            raise ServerError(
                f"{self.home} cannot be used ({error.strerror}); "
                "set PRISM_NEO4J_HOME to a writable folder."
            ) from None

    def _process(self) -> psutil.Process | None:
        """Find the server by its command line. A stored process id could be someone else's now."""
        wanted = {self._release.main_class, f"--home-dir={self._folder}"}
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                command = process.cmdline()
                if wanted <= set(command) and Path(command[0]).stem == "java":
                    return psutil.Process(process.pid)
        return None

    def _state(self) -> dict[str, Any]:
        try:
            return json.loads(self._state_file.read_text())
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except (OSError, ValueError):
            raise ServerError(
                f"{self._state_file} cannot be read; restore it, or use another PRISM_NEO4J_HOME."
            ) from None

    def _save(self, **changes: Any) -> None:
        scratch = self._state_file.with_suffix(".new")
        _write_private(scratch, json.dumps(self._state() | changes))
        scratch.replace(self._state_file)

    def _command(self, java: str, *arguments: str) -> list[str]:
        return [
            java,
            "-cp",
            os.pathsep.join(f"{name}{os.sep}*" for name in ("lib", "browser")),
            "-Dfile.encoding=UTF-8",
            *arguments,
        ]

    def _set_password(self, java: str) -> None:
        if "password" in self._state():
            return
        if (self._folder / "data" / "databases").exists():
            raise ServerError(
                f"{self._state_file}, which held the server's password, is gone; "
                "restore it, or use another PRISM_NEO4J_HOME."
            )
        password, arguments = secrets.token_hex(16), self._folder / "arguments"
        self._configure({})
        # In a file, the password does not show in the process list.
        _write_private(arguments, f"org.neo4j.cli.AdminTool dbms set-initial-password {password}")
        try:
            done = subprocess.run(
                self._command(java, "-XX:TieredStopAtLevel=1", f"@{arguments.name}"),
                cwd=self._folder,
                env=self._environment(),
                capture_output=True,
                check=False,
            )
        finally:
            arguments.unlink()
        if done.returncode:
            self._log.write_bytes((done.stdout + done.stderr).replace(password.encode(), b"***"))
            raise ServerError(f"Neo4j's password could not be set; the cause is in {self._log}.")
        self._save(password=password)

    def _environment(self) -> dict[str, str]:
        others = {
            name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")
        }
        return others | {"NEO4J_HOME": str(self._folder)}

    def _choose_port(self, wanted: int | None, name: str = "port") -> int:
        # The last port comes first, so that saved connections keep working.
        for port in [wanted] if wanted else [self._state().get(name) or 0, 0]:
            with socket.socket() as probe, suppress(OSError):
                if os.name == "posix":
                    probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                probe.bind(("127.0.0.1", port))
                return probe.getsockname()[1]
        raise ServerError(f"Port {wanted} is taken; choose another, or leave --port out.")

    def _configure(self, settings: dict[str, str]) -> list[str]:
        """Write the settings. Return Java's options for the heap, which the server cannot set."""
        conf = self._folder / "conf"
        conf.mkdir(exist_ok=True)
        own = conf / "extra.conf"
        lines = own.read_text().splitlines() if own.exists() else []
        extra = dict(line.split("=", 1) for line in lines if "=" in line and line[0] != "#")
        settings = self._release.settings | extra | settings
        (conf / "neo4j.conf").write_text("".join(f"{k}={v}\n" for k, v in settings.items()))
        sizes = {key.strip(): value.strip() for key, value in extra.items()}
        heap = {
            "-Xmx": sizes.get("server.memory.heap.max_size", "2g"),
            "-Xms": sizes.get("server.memory.heap.initial_size"),
        }
        return [
            flag + size.lower().removesuffix("b").removesuffix("i")
            for flag, size in heap.items()
            if size
        ]

    def _spawn(self, java: str, port: int, browser: bool) -> psutil.Process:
        ports = {"bolt": port, "http": self._choose_port(None, "http") if browser else None}
        settings = {
            f"server.{connector}.{kind}_address": f"127.0.0.1:{number}"
            for connector, number in ports.items()
            for kind in ("listen", "advertised")
            if number
        }
        heap = self._configure(settings | {"server.http.enabled": str(browser).lower()})
        self._save(port=port, http=ports["http"])
        command = self._command(
            java,
            *heap,
            "-XX:+UseParallelGC",
            # The jars are checked against the lock. Not verifying them again speeds up the start.
            "-XX:+UnlockDiagnosticVMOptions",
            "-XX:-BytecodeVerificationRemote",
            *_OPENS,
            self._release.main_class,
            f"--home-dir={self._folder}",
            f"--config-dir={self._folder / 'conf'}",
            "--console-mode",
        )
        with self._log.open("wb") as output:
            return psutil.Popen(
                command,
                cwd=self._folder,
                env=self._environment(),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    def _output(self) -> str:
        return self._log.read_text(errors="replace") if self._log.exists() else ""

    def _await_start(self, process: psutil.Process) -> bool:
        deadline = time.monotonic() + START_SECONDS
        while True:
            output = self._output()
            if " Started." in output and "Stopping..." not in output:
                return True
            if _await_end(process, 0.05):
                return False
            if time.monotonic() > deadline:
                raise ServerError(f"Neo4j did not start in {START_SECONDS} s; see {self._log}.")


def _await_end(process: psutil.Process, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    with suppress(psutil.NoSuchProcess):
        # A zombie that still has threads has not let go of its files.
        while process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.02)
        with suppress(psutil.TimeoutExpired):
            psutil.Process.wait(process, 0)
    return True


def _write_private(path: Path, text: str) -> None:
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
        file.write(text)

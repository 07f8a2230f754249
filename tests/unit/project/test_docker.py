"""What can be checked about `docker/` without a Docker engine."""

import re
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[3]
COMPOSE = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())


def test_the_image_copies_files_that_exist_and_are_not_ignored():
    text = (ROOT / "docker" / "Dockerfile").read_text()
    copied = {
        name for line in re.findall(r"^COPY (?!--)(.*) \S+$", text, re.M) for name in line.split()
    }
    allowed = re.findall(
        r"^!(.*)$", (ROOT / "docker" / "Dockerfile.dockerignore").read_text(), re.M
    )
    assert copied == set(allowed)
    assert all((ROOT / name).exists() for name in copied)


def test_there_is_no_default_password_and_no_public_port():
    for service in COMPOSE["services"].values():
        for name, value in service.get("environment", {}).items():
            assert not re.search("AUTH|PASSWORD", name) or "${NEO4J_PASSWORD:?" in value
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))


def test_the_command_waits_for_a_healthy_database():
    services = COMPOSE["services"]
    assert services["prism"]["depends_on"]["neo4j"]["condition"] == "service_healthy"
    assert "cypher-shell" in services["neo4j"]["healthcheck"]["test"][1]

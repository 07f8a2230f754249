"""The Neo4j releases that the local server can run, and their settings."""

import os
from typing import NamedTuple

from prism_neo4j.errors import unknown


class Release(NamedTuple):
    version: str
    main_class: str
    java: tuple[int, ...]
    settings: dict[str, str]


_SETTINGS = {
    "server.default_listen_address": "127.0.0.1",
    "server.http.enabled": "false",
    "server.https.enabled": "false",
    "dbms.usage_report.enabled": "false",
    "client.allow_telemetry": "false",
    "server.bolt.telemetry.enabled": "false",
    "server.memory.pagecache.size": "1g",
    # Without these two, the logs grow to several times the data.
    "db.tx_log.preallocate": "false",
    "db.tx_log.rotation.retention_policy": "keep_none",
    # Cuts a stop from 10 s to under one.
    "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
}
_CYPHER_25 = {
    "db.query.default_language": "CYPHER_25",
    "dbms.fleet_manager.enabled": "false",
    "internal.dbms.fleet_discovery.enabled": "false",
}
RELEASES = (
    Release("5.26.30", "org.neo4j.server.CommunityEntryPoint", (17, 21), _SETTINGS),
    # Later releases broadcast on the local network by default.
    Release("2026.04.0", "org.neo4j.server.Neo4jCommunity", (21,), _SETTINGS | _CYPHER_25),
)


def chosen_release() -> Release:
    version = os.environ.get("PRISM_NEO4J_SERVER_VERSION") or RELEASES[0].version
    known = {release.version: release for release in RELEASES}
    if version not in known:
        raise unknown("supported Neo4j release", version, known)
    return known[version]

"""The set-up and the least privileges, as statements for an administrator."""

from prism_neo4j.store.database import quote
from prism_neo4j.store.graph_model import LABELS, OUR_TYPES, UNIQUE, constraint_statement


def setup_text(database: str, role: str, *, read_only: bool) -> str:
    name, to = quote(database), f"TO {quote(role)}"
    labels, types = ", ".join(LABELS), OUR_TYPES.replace("|", ", ")
    grants = [
        f"ACCESS ON DATABASE {name}",
        f"MATCH {{*}} ON GRAPH {name}",
        f"SHOW CONSTRAINT ON DATABASE {name}",
    ]
    lines = []
    if not read_only:
        lines += ["// In the database itself, on any edition."]
        lines += [constraint_statement(label) + ";" for label in UNIQUE] + [""]
        grants += [f"NAME MANAGEMENT ON DATABASE {name}", f"SET LABEL {labels} ON GRAPH {name}"]
        grants += [
            f"{action} ON GRAPH {name} {elements}"
            for action in ("CREATE", "DELETE", "SET PROPERTY {*}")
            for elements in (f"NODES {labels}", f"RELATIONSHIPS {types}")
        ]
    lines += ["// In the system database. Only Enterprise and Aura have roles."]
    lines += [f"CREATE ROLE {quote(role)} IF NOT EXISTS;", *(f"GRANT {g} {to};" for g in grants)]
    return "\n".join(lines) + "\n"

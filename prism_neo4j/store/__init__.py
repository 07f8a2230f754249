"""Everything that touches Neo4j. `database` alone imports the driver."""

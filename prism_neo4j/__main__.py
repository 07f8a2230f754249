"""`python -m prism_neo4j` is the command line."""

from prism_neo4j.cli import main

main()

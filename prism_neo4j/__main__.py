from prism_neo4j.cli import main

main()

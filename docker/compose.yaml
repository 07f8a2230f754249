name: prism-neo4j

services:
  neo4j:
    image: neo4j:5.26-community
    environment:
      # The image splits this value at each slash, so the password must have none.
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?Set NEO4J_PASSWORD to at least 8 characters with no slash}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_memory_heap_max__size: 2g
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - data:/data
    healthcheck:
      # The image would read NEO4J_PASSWORD as a server setting, so only this command gets it.
      test: [CMD-SHELL, 'NEO4J_USERNAME=neo4j NEO4J_PASSWORD="$${NEO4J_AUTH#*/}" cypher-shell "RETURN 1"']
      interval: 10s
      timeout: 15s
      retries: 12
      start_period: 20s

  prism:
    profiles: [cli]
    build: &image
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?Set NEO4J_PASSWORD to at least 8 characters}
    depends_on:
      neo4j:
        condition: service_healthy
    volumes:
      - ${PRISM_DATA:-.}:/data
      - kernels:/cache

  # docker compose --profile dask up -d, then mine with --scheduler tcp://scheduler:8786
  scheduler:
    profiles: [dask]
    build: *image
    entrypoint: [dask, scheduler, --no-dashboard]

  worker:
    profiles: [dask]
    build: *image
    entrypoint: [dask, worker, "tcp://scheduler:8786", --no-dashboard]
    depends_on: [scheduler]
    deploy:
      replicas: 2
    volumes:
      - kernels:/cache

volumes:
  data:
  kernels:

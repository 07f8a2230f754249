# Build from the project's root: docker build -f docker/Dockerfile -t prism-neo4j .
FROM python:3.12-slim AS build
WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY prism_neo4j prism_neo4j
COPY cypher cypher
RUN python -m venv /opt/venv && /opt/venv/bin/pip install --no-cache-dir ".[dask,rust]"

FROM python:3.12-slim
COPY --from=build /opt/venv /opt/venv
RUN useradd --create-home --uid 1000 prism && install -d -o prism /cache /data
ENV PATH=/opt/venv/bin:$PATH NUMBA_CACHE_DIR=/cache XDG_CACHE_HOME=/cache
USER prism
WORKDIR /data
ENTRYPOINT ["prism-neo4j"]
CMD ["--help"]

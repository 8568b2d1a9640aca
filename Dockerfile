FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY app app
COPY migrations migrations
COPY sql sql
COPY workers workers
# The builder sees no .git, so the version names a hash of the sources, unless one is given.
ARG LOTWISE_VERSION
RUN sources=$(find . -type f -exec sha256sum {} + | LC_ALL=C sort | sha256sum | cut -c -9) \
    && export SETUPTOOLS_SCM_PRETEND_VERSION="${LOTWISE_VERSION:-0.2.0.dev0+src$sources}" \
    && python -m venv /opt/lotwise && /opt/lotwise/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/lotwise /opt/lotwise
# With a home, in which Numba keeps the compiled engine.
RUN useradd --create-home --uid 10001 lotwise
# For exports and reports. A new volume takes its owner from the folder that it is mounted on.
RUN install --directory --owner lotwise /outbox
USER lotwise
WORKDIR /home/lotwise
ENV PATH=/opt/lotwise/bin:$PATH
CMD ["lotwise", "--help"]

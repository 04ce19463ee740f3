ARG BASE=python:3.12-slim-bookworm

FROM ${BASE} AS build
RUN python3 -m venv /opt/bids-core
WORKDIR /source
COPY requirements.lock ./
# docopt, which pybids brings, is pure Python but has no wheel.
RUN /opt/bids-core/bin/pip install --no-cache-dir --require-hashes --only-binary :all: --no-binary docopt \
    -r requirements.lock
COPY pyproject.toml README.md LICENSE ./
COPY bids_core bids_core
RUN /opt/bids-core/bin/pip install --no-cache-dir --no-deps . \
    && /opt/bids-core/bin/pip check
# These libraries' own tests are large, and never imported.
RUN find /opt/bids-core/lib/python3*/site-packages/pandas /opt/bids-core/lib/python3*/site-packages/scipy \
    -type d -name tests -prune -exec rm -r {} +

FROM ${BASE}
ARG VERSION=unreleased
ARG REVISION=unknown
LABEL org.opencontainers.image.title="bids-core" \
      org.opencontainers.image.description="The ERP CORE analysis as a BIDS App" \
      org.opencontainers.image.licenses="BSD-3-Clause" \
      org.opencontainers.image.version="${VERSION}" \
      org.opencontainers.image.revision="${REVISION}"
COPY --from=build /opt/bids-core /opt/bids-core
COPY container/launch.sh /usr/local/bin/bids-core
RUN chmod 755 /usr/local/bin/bids-core \
    && for command in demo import init; do ln -s bids-core "/usr/local/bin/bids-core-$command"; done \
    && mkdir /data /out \
    && useradd --uid 1000 --create-home bids
USER 1000
ENTRYPOINT ["bids-core"]
CMD ["--help"]

# Build from the project's root: docker build -f deploy/Dockerfile -t taktline:0.1.0 .
FROM python:3.11-slim-bookworm AS base
# Kernels are compiled for this processor level, which needs AVX2. For other nodes, ARM included, give "generic".
ARG KERNEL_CPU=x86-64-v3
ENV PATH=/opt/taktline/bin:$PATH \
    NUMBA_CACHE_DIR=/opt/taktline/kernels \
    NUMBA_CPU_NAME=$KERNEL_CPU \
    NUMBA_CPU_FEATURES=""

FROM base AS build
WORKDIR /source
COPY requirements.txt .
RUN python -m venv /opt/taktline && pip install --no-cache-dir --no-deps -r requirements.txt
COPY pyproject.toml README.md ./
COPY examples/trousers examples/trousers
COPY services services
RUN pip install --no-cache-dir --no-deps . && taktline compile && chmod -R a+rX /opt/taktline

FROM base
COPY --from=build /opt/taktline /opt/taktline
USER 65532:65532
ENTRYPOINT ["taktline"]
CMD ["--help"]

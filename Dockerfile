FROM python:3.11-slim

RUN useradd --uid 10001 --create-home nashgrid && install -d -o nashgrid /data /data/compiled

WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY schemas schemas
COPY solvers solvers
COPY workers workers
COPY service service
RUN python -m pip wheel --no-cache-dir --no-deps --wheel-dir dist . \
    && python -m pip install --no-cache-dir --constraint constraints.txt dist/*.whl
# The solvers are compiled for this processor and kept beside the code, where no volume hides them.
RUN nashgrid warm-up

USER nashgrid
WORKDIR /data
# On another processor they are compiled once more, into the volume, which outlives the container.
ENV NUMBA_CACHE_DIR=/data/compiled NASHGRID_DATA_DIR=/data NASHGRID_HOST=0.0.0.0 NASHGRID_PORT=8000

VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD python -c "import httpx; httpx.get('http://127.0.0.1:$NASHGRID_PORT/healthz', trust_env=False).raise_for_status()"
# It listens beyond loopback, so it starts only with NASHGRID_API_KEYS or NASHGRID_ALLOW_ANONYMOUS=1.
CMD ["nashgrid", "serve"]

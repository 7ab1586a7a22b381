FROM python:3.11-slim

RUN useradd --uid 10001 --create-home nashgrid && install -d -o nashgrid /data /var/cache/nashgrid

WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY schemas schemas
COPY solvers solvers
COPY workers workers
COPY service service
RUN python -m pip wheel --no-cache-dir --no-deps --wheel-dir dist . \
    && python -m pip install --no-cache-dir --constraint constraints.txt dist/*.whl

USER nashgrid
WORKDIR /data
# The install belongs to root, so the compiled solvers are cached outside it.
ENV NUMBA_CACHE_DIR=/var/cache/nashgrid NASHGRID_DATA_DIR=/data NASHGRID_HOST=0.0.0.0 NASHGRID_PORT=8000
RUN nashgrid warm-up

VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD python -c "import httpx; httpx.get('http://127.0.0.1:$NASHGRID_PORT/healthz', trust_env=False).raise_for_status()"
# It listens beyond loopback, so it starts only with NASHGRID_API_KEYS or NASHGRID_ALLOW_ANONYMOUS=1.
CMD ["nashgrid", "serve"]

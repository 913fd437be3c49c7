FROM python:3.11-slim-bookworm

# /dev/shm is writable even when the root is read-only.
ENV PATH=/opt/herbivory/bin:$PATH \
    HERBIVORY_ADDRESS=0.0.0.0 \
    HERBIVORY_CACHE=/opt/herbivory/cache \
    MPLCONFIGDIR=/dev/shm/matplotlib \
    PORT=5006

COPY .docker/requirements.txt /src/requirements.txt
RUN python3 -m venv /opt/herbivory \
    && pip install --quiet --no-cache-dir --no-deps -r /src/requirements.txt

COPY pyproject.toml README.md LICENSE /src/
COPY app /src/app
COPY assets /src/assets
COPY models /src/models
RUN pip install --quiet --no-cache-dir --no-deps /src && pip check

# The cache is named after the builder's processor. A host with another ignores it, and compiles for itself.
# A fresh volume mounted there takes its owner from the image.
RUN python3 -c "from herbivory.app.jobs.compiling import prepare_all; prepare_all()" \
    && chown -R 10001:10001 /opt/herbivory/cache && chmod -R a+rX /opt/herbivory/cache

ENV TMPDIR=/dev/shm
USER 10001:10001
EXPOSE 5006
HEALTHCHECK --interval=30s --timeout=10s --start-period=90s \
    CMD ["python3", "-m", "herbivory.app.server.health"]
STOPSIGNAL SIGTERM
CMD ["herbivory", "serve", "--no-browser"]

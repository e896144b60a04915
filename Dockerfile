FROM python:3.13-slim AS build
WORKDIR /src
COPY . .
RUN python -m venv /opt/spanlife \
    && /opt/spanlife/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.13-slim
RUN useradd --uid 10001 --create-home spanlife && install -d -o spanlife -g spanlife /data
COPY --from=build /opt/spanlife /opt/spanlife
ENV PATH=/opt/spanlife/bin:$PATH SPANLIFE_DATA_DIR=/data SPANLIFE_HOST=0.0.0.0
USER 10001
WORKDIR /data
# Compile the kernels now, so that a container starts in seconds on the same kind of processor.
RUN python -c "from app.assessment.evaluation import warm_up; warm_up()"
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s \
    CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/ready')"]
ENTRYPOINT ["spanlife"]
CMD ["serve"]

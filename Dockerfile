FROM python:3.12-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/dr-portal && /opt/dr-portal/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.12-slim
COPY --from=build /opt/dr-portal /opt/dr-portal
RUN useradd --system --uid 10001 --create-home portal && install -d -o portal -m 700 /data
ENV PATH=/opt/dr-portal/bin:$PATH DR_PORTAL_DATA_DIR=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["dr-portal", "serve", "--host", "0.0.0.0", "--port", "8000"]

# Untried: no container engine was at hand. The commands that compose.yaml runs in it are tested.
FROM python:3.11-slim

# One thread for each numerical library: work is spread over processes.
ENV PYTHONUNBUFFERED=1 OPENBLAS_NUM_THREADS=1 BREATHLINE_DATA_DIR=/data BREATHLINE_BIND=0.0.0.0:8000

COPY requirements.txt /source/
RUN pip install --no-cache-dir -r /source/requirements.txt
COPY . /source
RUN pip install --no-cache-dir --constraint /source/requirements.txt "/source[s3]" \
    && useradd --uid 1000 --create-home breathline \
    && install --directory --owner breathline --mode 700 /data

USER breathline
WORKDIR /home/breathline
VOLUME /data
EXPOSE 8000
CMD ["gunicorn", "--config", "python:portal.gunicorn"]

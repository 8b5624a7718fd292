# Any image with Python 3.11 or later and pip will do.
ARG BASE_IMAGE=python:3.11-slim-bookworm
FROM ${BASE_IMAGE}

# Compose gives the name in OLFC_IMAGE, and would put it on the image that is built here.
ARG OWN_IMAGE=""
RUN [ -z "$OWN_IMAGE" ] || { echo "OLFC_IMAGE names your own image, $OWN_IMAGE, which a build would overwrite." \
        "Leave out --build, and build that image with docker build. Or unset OLFC_IMAGE."; exit 2; }

ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore

# The dependencies come first, so that a change to the source does not fetch them again.
COPY pyproject.toml /src/
RUN python -c "import tomllib; project = tomllib.load(open('/src/pyproject.toml', 'rb'))['project']; \
        print(*project['dependencies'], *project['optional-dependencies']['watch'], sep='\n')" \
        > /src/requirements.txt \
    && python -m pip install --no-compile --only-binary :all: -r /src/requirements.txt \
    && find /usr/local/lib -type d -path '*/site-packages/*' -name tests -prune -exec rm -r {} +

ENV HOME=/home/olfc OLFC_CACHE=/home/olfc/kernels OLFC_MODELS=all OPENBLAS_NUM_THREADS=1 PYTHONUNBUFFERED=1

# The warm-up compiles the kernels and the modules that a run imports.
COPY . /src/
RUN python -m pip install --no-compile --no-deps /src \
    && env -u PYTHONDONTWRITEBYTECODE python -m olfc.hosts.warm_up \
    && echo 'olfc:x:10001:10001:olfc:/home/olfc:/bin/sh' >> /etc/passwd \
    && echo 'olfc:x:10001:' >> /etc/group \
    && mkdir /work \
    && chown -R olfc:olfc /home/olfc /work \
    && rm -r /src

USER 10001:10001
WORKDIR /work
ENTRYPOINT ["olfc"]

# Written by `olfc compose`. Start it with `docker compose up --build`. The results go to runs/.
# The OLFC_ variables below change the study without a rebuild, as in: OLFC_DELAY=200ms docker compose up
# In a script, `docker compose up --exit-code-from coordinator` gives the exit code of the run.

x-container: &container
  image: ${OLFC_IMAGE:-olfc:0.2.0}
  pull_policy: never
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-process: &process
  <<: *container
  entrypoint: [python, -m, olfc.hosts.service]
  restart: on-failure:5
  stop_grace_period: 1m  # for the checkpoint and the summary, on a busy machine
  depends_on: [setup]

services:
  # Checks the scenario, makes the keys and the run folder, and hands them to the others.
  setup:
    <<: *container
    build:
      context: "."
      args:
        BASE_IMAGE: ${OLFC_BASE_IMAGE:-python:3.11-slim-bookworm}
        OWN_IMAGE: ${OLFC_IMAGE:-}  # the Dockerfile refuses to overwrite it
    entrypoint: [python, -m, olfc.hosts.service, setup]
    command:
      - "paper"
      - "--outline=684f814e526f"
    environment:
      OLFC_DELAY: ${OLFC_DELAY:-}
      OLFC_JITTER: ${OLFC_JITTER:-}
      OLFC_LOSS: ${OLFC_LOSS:-}
      OLFC_DURATION: ${OLFC_DURATION:-}
      OLFC_SEED: ${OLFC_SEED:-}
      OLFC_SET: ${OLFC_SET:-}
      OLFC_RESUME: ${OLFC_RESUME:-}
      OLFC_WAIT: ${OLFC_WAIT:-}
      OLFC_TIMEOUT: ${OLFC_TIMEOUT:-}
      OLFC_LOG: ${OLFC_LOG:-}
      OLFC_SPEED: ${OLFC_SPEED:-}
    user: "0:0"
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER, FSETID]
    security_opt: ["no-new-privileges:true", "label=disable"]  # SELinux need not relabel your files
    network_mode: none
    volumes:
      - .:/project:ro  # only to see who owns it
      - ./runs:/work/runs:z
      - duties:/duties
      - keys-coordinator:/keys/coordinator
      - keys-area1:/keys/area1
      - keys-area2:/keys/area2
      - keys-area3:/keys/area3
      - keys-area4:/keys/area4

  coordinator:
    <<: *process
    command: [coordinator]
    restart: "no"
    depends_on:
      - "standby"
      - "area1"
      - "area2"
      - "area3"
      - "area4"
    networks: [control]
    volumes: ["./runs:/work/runs:z", "duties:/duties", "keys-coordinator:/keys:ro"]

  # Continues the run if the coordinator is killed.
  standby:
    <<: *process
    command: [standby]
    networks: [control]
    volumes: ["./runs:/work/runs:z", "duties:/duties", "keys-coordinator:/keys:ro"]

  "area1":
    <<: *process
    command: [area, "area1"]
    networks: [control, peers]
    volumes: ["./runs:/work/runs:z", "duties:/duties:ro", "keys-area1:/keys:ro"]

  "area2":
    <<: *process
    command: [area, "area2"]
    networks: [control, peers]
    volumes: ["./runs:/work/runs:z", "duties:/duties:ro", "keys-area2:/keys:ro"]

  "area3":
    <<: *process
    command: [area, "area3"]
    networks: [control, peers]
    volumes: ["./runs:/work/runs:z", "duties:/duties:ro", "keys-area3:/keys:ro"]

  "area4":
    <<: *process
    command: [area, "area4"]
    networks: [control, peers]
    volumes: ["./runs:/work/runs:z", "duties:/duties:ro", "keys-area4:/keys:ro"]

  # `docker compose --profile watch up` adds a page that follows the run, for this machine only.
  watch:
    <<: *container
    profiles: [watch]
    command: [watch, --container]
    depends_on: [setup]
    ports: ["127.0.0.1:${OLFC_WATCH_PORT:-8765}:8765"]
    volumes: ["./runs:/work/runs:ro,z"]

# The clock runs over `control`. The agents talk to each other over `peers`, which a live run can lose.
networks:
  control: {internal: true}
  peers: {internal: true}

volumes:
  duties:
  keys-coordinator:
  keys-area1:
  keys-area2:
  keys-area3:
  keys-area4:

# Written by `olfc compose`. Start it with `docker compose up --build`. The results go to runs/.
# The OLFC_ variables below change the study without a rebuild, as in: OLFC_DELAY=200ms docker compose up

x-container: &container
  image: ${OLFC_IMAGE:-olfc:0.1.0}
  pull_policy: never
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-process: &process
  <<: *container
  entrypoint: [python, -m, olfc.hosts.container]
  restart: on-failure:5
  depends_on:
    setup: {condition: service_completed_successfully}

services:
  # Checks the scenario, makes the keys and the run folder, hands them to the others, and exits.
  setup:
    <<: *container
    build:
      context: "."
      args:
        BASE_IMAGE: ${OLFC_BASE_IMAGE:-python:3.11-slim-bookworm}
    entrypoint: [python, -m, olfc.hosts.setup]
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
      OLFC_SPEED: ${OLFC_SPEED:-}
    user: "0:0"
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER, FSETID]
    network_mode: none
    volumes:
      - .:/project:ro  # only to see who owns it
      - ./runs:/work/runs
      - keys-coordinator:/keys/coordinator
      - keys-area1:/keys/area1
      - keys-area2:/keys/area2
      - keys-area3:/keys/area3
      - keys-area4:/keys/area4

  coordinator:
    <<: *process
    networks: [control]
    volumes: ["./runs:/work/runs", "keys-coordinator:/keys:ro"]

  "area1":
    <<: *process
    command: ["area1"]
    networks: [control, peers]
    volumes: ["./runs:/work/runs", "keys-area1:/keys:ro"]

  "area2":
    <<: *process
    command: ["area2"]
    networks: [control, peers]
    volumes: ["./runs:/work/runs", "keys-area2:/keys:ro"]

  "area3":
    <<: *process
    command: ["area3"]
    networks: [control, peers]
    volumes: ["./runs:/work/runs", "keys-area3:/keys:ro"]

  "area4":
    <<: *process
    command: ["area4"]
    networks: [control, peers]
    volumes: ["./runs:/work/runs", "keys-area4:/keys:ro"]

# The clock runs over `control`. The agents talk to each other over `peers`, which a live run can lose.
networks:
  control: {internal: true}
  peers: {internal: true}

volumes:
  keys-coordinator:
  keys-area1:
  keys-area2:
  keys-area3:
  keys-area4:

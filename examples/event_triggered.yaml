# Three areas under the controller in event_triggered.py:  olfc run examples/event_triggered.yaml
name: event-triggered
duration: 90
seed: 1

areas:
  north:
    inertia: 4
    damping: 1.5
    load: 1.0
    cost: {q: 2}
    controller: &event_triggered
      kind: python
      file: event_triggered.py
      class: EventTriggered
      parameters: {gain: 2, threshold: 0.002}
  middle:
    inertia: 5
    damping: 1.5
    load: 1.5
    cost: {q: 4}
    controller: *event_triggered
  south:
    inertia: 4
    damping: 1.5
    load: 1.0
    cost: {q: 8}
    controller: *event_triggered

lines:
  - {between: [north, middle], susceptance: 20}
  - {between: [middle, south], susceptance: 20}

communication: {delay: 100 ms, jitter: 50 ms, loss: 10 %}

events:
  - {at: 2, area: south, load: 1.35}

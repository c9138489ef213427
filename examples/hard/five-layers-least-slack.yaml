# Found by benchmarks/hard_instances.py. For proportional schedules, the slack is at most 0.0445.
version: 1
goal: {fairness: proportional}
resources:
- name: R1
  open:
  - {start: 0, end: 2}
- name: R2
  open:
  - {start: 0, end: 2}
- name: R3
  open:
  - {start: 0, end: 2}
- name: R4
  open:
  - {start: 0, end: 2}
- name: R5
  open:
  - {start: 0, end: 2}
agents:
- name: A1
  preferences:
  - resource: R1
    steps: [8, 1]
  - resource: R2
    steps: [0, 4]
  - resource: R3
    steps: [0, 0]
  - resource: R4
    steps: [0, 0]
  - resource: R5
    steps: [0, 3]
- name: A2
  preferences:
  - resource: R1
    steps: [0, 0]
  - resource: R2
    steps: [7, 0]
  - resource: R3
    steps: [0, 0]
  - resource: R4
    steps: [3, 8]
  - resource: R5
    steps: [0, 0]
- name: A3
  preferences:
  - resource: R1
    steps: [3, 9]
  - resource: R2
    steps: [7, 0]
  - resource: R3
    steps: [4, 0]
  - resource: R4
    steps: [0, 4]
  - resource: R5
    steps: [4, 0]
- name: A4
  preferences:
  - resource: R1
    steps: [7, 8]
  - resource: R2
    steps: [9, 5]
  - resource: R3
    steps: [8, 7]
  - resource: R4
    steps: [7, 8]
  - resource: R5
    steps: [4, 6]
- name: A5
  preferences:
  - resource: R1
    steps: [3, 0]
  - resource: R2
    steps: [7, 0]
  - resource: R3
    steps: [4, 0]
  - resource: R4
    steps: [0, 0]
  - resource: R5
    steps: [4, 0]

# Found by benchmarks/hard_instances.py. For envy-free schedules, the slack is at most 0.0000.
version: 1
goal: {fairness: envy-free}
resources:
- name: R1
  open:
  - {start: 0, end: 2}
- name: R2
  open:
  - {start: 0, end: 2}
agents:
- name: A1
  preferences:
  - resource: R1
    steps: [8, 0]
  - resource: R2
    steps: [6, 4]
- name: A2
  preferences:
  - resource: R1
    steps: [0, 7]
  - resource: R2
    steps: [6, 4]
- name: A3
  preferences:
  - resource: R1
    steps: [8, 2]
  - resource: R2
    steps: [6, 4]
- name: A4
  preferences:
  - resource: R1
    steps: [8, 3]
  - resource: R2
    steps: [4, 0]
- name: A5
  preferences:
  - resource: R1
    steps: [4, 7]
  - resource: R2
    steps: [6, 4]
- name: A6
  preferences:
  - resource: R1
    steps: [8, 0]
  - resource: R2
    steps: [4, 0]

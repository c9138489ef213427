# Found by benchmarks/hard_instances.py. For envy-free schedules, the price is at least 27.08%.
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
    steps: [8, 7]
  - resource: R2
    steps: [2, 4]
- name: A2
  preferences:
  - resource: R1
    steps: [6, 7]
  - resource: R2
    steps: [7, 4]
- name: A3
  preferences:
  - resource: R1
    steps: [9, 7]
  - resource: R2
    steps: [7, 4]
- name: A4
  preferences:
  - resource: R1
    steps: [0, 0]
  - resource: R2
    steps: [3, 0]
- name: A5
  preferences:
  - resource: R1
    steps: [0, 9]
  - resource: R2
    steps: [0, 0]
- name: A6
  preferences:
  - resource: R1
    steps: [8, 0]
  - resource: R2
    steps: [0, 4]

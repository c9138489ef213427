# Found by benchmarks/hard_instances.py. For proportional schedules, the price is at least 7.36%.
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
    steps: [9, 0]
  - resource: R2
    steps: [8, 0]
  - resource: R3
    steps: [4, 0]
  - resource: R4
    steps: [1, 9]
  - resource: R5
    steps: [4, 0]
- name: A2
  preferences:
  - resource: R1
    steps: [9, 3]
  - resource: R2
    steps: [8, 2]
  - resource: R3
    steps: [4, 2]
  - resource: R4
    steps: [1, 9]
  - resource: R5
    steps: [4, 8]
- name: A3
  preferences:
  - resource: R1
    steps: [9, 2]
  - resource: R2
    steps: [5, 1]
  - resource: R3
    steps: [1, 5]
  - resource: R4
    steps: [0, 0]
  - resource: R5
    steps: [0, 8]
- name: A4
  preferences:
  - resource: R1
    steps: [0, 0]
  - resource: R2
    steps: [8, 2]
  - resource: R3
    steps: [4, 2]
  - resource: R4
    steps: [1, 0]
  - resource: R5
    steps: [0, 8]
- name: A5
  preferences:
  - resource: R1
    steps: [6, 3]
  - resource: R2
    steps: [8, 2]
  - resource: R3
    steps: [4, 2]
  - resource: R4
    steps: [1, 9]
  - resource: R5
    steps: [0, 8]

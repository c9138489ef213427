version: 1
resources:
  - name: Large
    open:
      - {start: 0, end: 10}
  - name: Morning
    open:
      - {start: 0, end: 4}
  - name: Afternoon
    open:
      - {start: 5, end: 10}
agents:
  - name: Alice
    preferences:
      - {value: 1}
      - {resource: Large, start: 0, end: 4, value: 5}
      - {resource: Afternoon, start: 5, end: 8, value: 3}
  - name: Bob
    preferences:
      - {resource: Large, steps: [6, 5, 2, 1, 1]}
      - {resource: Morning, value: 4}
      - {resource: Afternoon, value: 1}
  - name: Charlie
    preferences:
      - {start: 0, end: 10, steps: [1, 2, 3, 5, 4]}
      - {resource: Large, start: 6, end: 10, value: 6}

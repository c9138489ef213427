# Three agents with nearly the same taste on two layers. No exact protocol gives them envy-free, contiguous shares.
version: 1
resources:
  - {name: Hall, open: [{start: 0, end: 4}]}
  - {name: Studio, open: [{start: 0, end: 4}]}
agents:
  - name: Ada
    preferences: [{resource: Hall, steps: [2, 9, 6, 1]}, {resource: Studio, steps: [1, 4, 3, 1]}]
  - name: Ben
    preferences: [{resource: Hall, steps: [2, 9, 5, 1]}, {resource: Studio, steps: [1, 4, 3, 2]}]
  - name: Cyd
    preferences: [{resource: Hall, steps: [3, 9, 6, 1]}, {resource: Studio, steps: [1, 4, 3, 1]}]

# A working day of three meeting rooms, shared among four teams. Values are per hour; only their ratios matter.
version: 1
timezone: Europe/Berlin
period: {first_day: 2027-03-22, last_day: 2027-03-22}
resources:
  - {name: Aurora, open: [{start: "09:00", end: "17:00"}]}
  - {name: Birch, open: [{start: "09:00", end: "13:00"}]}
  - {name: Cedar, open: [{start: "13:00", end: "17:00"}]}
agents:
  - name: Design
    preferences:
      - {value: 1}
      - {resource: Aurora, start: "09:00", end: "12:00", value: 5}
  - name: Sales
    preferences:
      - {start: "09:00", end: "17:00", steps: [4, 3, 1, 2]}
      - {resource: Aurora, start: "09:00", end: "11:00", value: 6}
  - name: Platform
    preferences:
      - {value: 1}
      - {start: "13:00", end: "16:00", value: 4}
  - name: Support
    preferences:
      - {value: 2}
      - {start: "11:00", end: "15:00", value: 3}
      - {resource: Aurora, start: "15:00", end: "17:00", value: 4}

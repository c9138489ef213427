# Aurora closes at 13:00, after closure.csv was published.
version: 1
period: {first_day: 2027-03-17, last_day: 2027-03-17}
goal: {complete: false}
rules: {step: 15m}
resources:
  - {name: Aurora, open: {start: "10:45", end: "16:00"}, closed: {start: "2027-03-17T13:00", end: "2027-03-17T16:00"}}
agents:
  - {name: Engineering, preferences: {start: "10:45", end: "13:45", value: 1}}
  - {name: Security, preferences: {start: "14:00", end: "16:00", value: 1}}

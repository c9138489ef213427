# Everyone is to have 12 h, and Legal may have only 10.
version: 1
period: {first_day: 2027-03-22, last_day: 2027-03-26}
rules: {step: 1h, min_total: 12h}
resources: [{name: Aurora, open: {start: "08:00", end: "18:00"}}]
agents:
  - {name: Design, preferences: {value: 1}}
  - {name: Engineering, preferences: {value: 1}}
  - {name: Sales, preferences: {value: 1}}
  - {name: Legal, preferences: {value: 1}, rules: {max_per_week: 10h}}

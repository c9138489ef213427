# Eight shifts of 8 h, and two contracts of 24 h.
version: 1
period: {first_day: 2027-03-01, last_day: 2027-03-08}
rules: {max_total: 24h}
resources: [{name: Ward A, shifts: [{name: Early, start: "06:00", end: "14:00"}]}]
agents:
  - {name: Amara, preferences: {value: 1}}
  - {name: Ben, preferences: {value: 1}}

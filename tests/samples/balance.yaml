# Ben worked two nights too many last time, and Amara two too few.
version: 1
period: {first_day: 2027-03-01, last_day: 2027-03-06}
goal: {fairness: none}
policies: [{share: Night}]
resources: [{name: Ward A, shifts: [{name: Night, start: "22:00", end: "06:00"}]}]
agents:
  - {name: Amara, preferences: {value: -1}, carried: {held: {Night: -2}}}
  - {name: Ben, preferences: {value: -1}, carried: {held: {Night: 2}}}

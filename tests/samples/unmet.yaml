# One hall for four hours, five clubs, and a team that needs what the hall lacks.
version: 1
period: {first_day: 2027-03-22, last_day: 2027-03-22}
rules: {step: 1h}
resources: [{name: Hall, open: {start: "17:00", end: "21:00"}}]
agents:
  - {name: Choir, wants: {length: 1h}, carried: {unmet: 2h}}
  - {name: Judo, wants: {length: 1h}, carried: {unmet: 2h}}
  - {name: Yoga, wants: {length: 1h}, carried: {unmet: 2h}}
  - {name: Chess, wants: {length: 1h}, carried: {unmet: 2h}}
  - {name: Drama, wants: {name: Rehearsal, length: 1h}}
  - {name: Sales, wants: {name: Demo, length: 1h, times: 2, needs: [projector]}}

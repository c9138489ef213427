# Ben's last night ends just as his first fixed shift begins.
version: 1
period: {first_day: 2027-03-01, last_day: 2027-03-02}
rules: {min_rest: 11h}
resources:
  - name: Ward A
    shifts: [{name: Early, start: "06:00", end: "14:00"}, {name: Night, start: "22:00", end: "06:00"}]
agents: [{name: Amara, preferences: {value: 1}}, {name: Ben, preferences: {value: 1}}]
fixed:
  - {agent: Ben, resource: Ward A, shift: Night, day: 2027-02-28}
  - {agent: Ben, resource: Ward A, shift: Early, day: 2027-03-01}

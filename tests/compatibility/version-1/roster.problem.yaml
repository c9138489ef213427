version: 1
timezone: Europe/London
period: {first_day: 2027-03-01, last_day: 2027-03-14}
rules:
  min_rest: 11h
  max_consecutive_days: 5
  min_days_off: 2
  max_weekends: 1
  max_shifts: {Night: 4}
  not_after: {Night: [Early, Late]}
  max_per_week: 48h
  max_total: 80h
resources:
  - name: Ward A
    shifts:
      - {name: Early, start: "06:00", end: "14:00", need: 2, skills: {senior: 1}}
      - {name: Late, start: "14:00", end: "22:00", need: 1}
      - {name: Night, start: "22:00", end: "06:00", need: 1}
      - {name: Early, start: "06:00", end: "14:00", days: [sat, sun], need: 1}
agents:
  - name: Amara
    skills: [senior]
    preferences:
      - {shift: Early, value: 2}
      - {shift: Night, value: -2}
  - name: Ben
    skills: [senior]
    preferences:
      - {shift: Night, value: 2}
  - name: Carmen
    skills: [senior]
    preferences:
      - {shift: Late, days: [mon, tue], value: 1}
    unavailable:
      - {start: 2027-03-08, end: 2027-03-10}
  - name: Dev
    preferences:
      - {shift: Early, days: [mon, tue], value: 1}
      - {shift: Night, days: [fri, sat], value: -3}
  - name: Elin
    preferences:
      - {shift: Late, days: [thu, fri, sat], value: 2}
    unavailable:
      - {shift: Night}
  - name: Farid
    rules: {never_with: [Grace]}
    preferences:
      - {shift: Night, days: [mon, tue, wed], value: 2}
  - name: Grace
    preferences:
      - {shift: Early, days: [2027-03-04], value: -3}
      - {shift: Late, days: [wed], value: 1}
  - name: Hugo
    weight: 0.5
    rules: {max_total: 40h}
    preferences:
      - {shift: Early, days: [thu, fri], value: 1}
fixed:
  - {agent: Ben, resource: Ward A, shift: Night, day: 2027-02-28}
  - {agent: Amara, resource: Ward A, shift: Early, day: 2027-03-02}

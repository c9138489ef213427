# Four weeks on one ward, with 24 nurses. The clocks go forward during the night shift of 27 March.
version: 1
timezone: Europe/London
period: {first_day: 2027-03-01, last_day: 2027-03-28}

groups:
  Holidays: [holidays in GB-ENG]  # a country such as DE, or a region; dates may be added

rules:
  min_rest: 11h
  max_consecutive_days: 5
  min_consecutive_days: 2
  min_days_off: 2
  max_per_week: 48h
  min_total: 112h
  max_total: 160h
  not_after: {Night: [Early, Late]}

# Policies always hold too, unless they have a priority: high comes before wishes, and low after them.
policies:
  - {share: Night, name: Nights, cost: 5}  # by weight; a share is high unless it says otherwise
  - {share: weekends, name: Weekends, cost: 5}
  - {share: hours, except: [Mei], within: 12h, name: Hours}  # so that liking a shift does not mean working more
  - {count: hours, who: [Mei], min: 120h, max: 136h, priority: high}  # with no nights, her due would be too low
  - {share: work, days: [Holidays], name: Holidays, cost: 5}
  - {in_a_row: Night, min: 2, max: 4, name: Nights in runs, priority: high, cost: 3}
  - {after: Night, rest: 46h, name: Rest after nights}
  - {never: [work, off], starting: [sat], name: Whole weekends, priority: high}
  - {never: [off, work], starting: [sat], name: Whole weekends, priority: high}
  - {in_a_row: weekends, max: 2, priority: low}

resources:
  - name: Ward A
    shifts:
      - {name: Early, start: "06:00", end: "14:00", need: 6, least: 4, skills: {senior: 1}}
      - {name: Late, start: "14:00", end: "22:00", need: 5, least: 3, skills: {senior: 1}}
      - {name: Night, start: "22:00", end: "06:00", need: 3, least: 2, skills: {senior: 1}}
      # Fewer are needed at the weekend, and on Good Friday.
      - {name: Early, start: "06:00", end: "14:00", days: [sat, sun, Holidays], need: 4, skills: {senior: 1}}
      - {name: Late, start: "14:00", end: "22:00", days: [sat, sun, Holidays], need: 3, skills: {senior: 1}}

# A wish that names a shift gives the value of that whole shift; any other is a value per hour.
# Only the ratios between one person's values matter. A request is granted or refused whole, and comes before those.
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
      - {shift: Early, value: -1}
  - name: Carmen
    skills: [senior]
    leave: [{start: 2027-03-08, end: 2027-03-12}]
    preferences:
      - {shift: Late, value: 2}
      - {shift: Night, days: [fri, sat], value: -3}
  - name: Dev
    skills: [senior]
    preferences:
      - {shift: Early, value: 1}
      - {days: [sun], value: -0.5}
  - name: Elin
    skills: [senior]
    preferences:
      - {shift: Late, value: 1}
      - {shift: Late, days: [wed], value: -4}
  - name: Farid
    skills: [senior]
    preferences:
      - {shift: Night, days: [mon, tue, wed], value: 2}
      - {days: [fri], start: "12:00", end: "15:00", value: -1}
  - name: Grace
    skills: [senior]
    preferences:
      - {shift: Early, value: 2}
    requests: [{days: [2027-03-20, 2027-03-21], priority: high, name: Wedding}]
  - name: Hugo
    skills: [senior]
    preferences:
      - {shift: Early, value: -2}
      - {shift: Late, value: 1}
  - name: Ines
    preferences:
      - {shift: Early, days: [mon, tue, thu], value: 3}
      - {shift: Night, value: -1}
    requests: [{days: [2027-03-17]}, {days: [2027-03-04], shift: Early}]
  - name: Jonas
    rules: {never_with: [Kira]}  # they share the care of a child
    preferences:
      - {shift: Early, days: [wed, thu, fri], value: 2}
      - {shift: Night, days: [sun], value: 1}
  - name: Kira
    preferences:
      - {shift: Late, value: 2}
      - {shift: Night, value: -1}
  - name: Liam
    preferences:
      - {shift: Night, value: 3}
    requests: [{days: [2027-03-13]}]
  - name: Mei
    unavailable: [{shift: Night}]
    preferences:
      - {shift: Early, days: [mon, tue, wed], value: 2}
      - {shift: Late, days: [fri], value: -2}
  - name: Nadia
    leave: [{start: 2027-03-22, end: 2027-03-26}]
    preferences:
      - {shift: Late, value: 1}
      - {shift: Night, days: [fri, sat], value: -3}
  - name: Omar
    preferences:
      - {shift: Early, value: -1}
      - {days: [tue, thu], start: "18:00", end: "21:00", value: -1}
  - name: Priya
    preferences:
      - {shift: Early, value: 2}
      - {days: [sat, sun], value: -0.25}
  - name: Quinn
    preferences:
      - {shift: Late, value: 2}
    requests: [{days: [2027-03-06, 2027-03-07]}, {days: [2027-03-12], not: Night}]
  - name: Rosa
    preferences:
      - {shift: Late, days: [thu, fri], value: 2}
      - {shift: Night, value: -2}
  - name: Sam
    preferences:
      - {shift: Night, value: 1}
      - {shift: Early, days: [mon], value: -3}
  - name: Tomas
    rules: {only_with: [Amara, Dev, Grace]}  # newly qualified: always beside one of these
    preferences:
      - {shift: Early, days: [tue, wed], value: 1}
    requests: [{days: [2027-03-26, 2027-03-27]}]

  # Part-time. With a weight of 0.6, their rows are compared with 60% of a full-time row.
  - name: Uma
    weight: 0.6
    rules: {min_total: 64h, max_total: 96h}
    unavailable: [{days: [wed]}]
    preferences:
      - {shift: Early, days: [thu, fri], value: 2}
      - {shift: Night, value: -1}
  - name: Viktor
    weight: 0.6
    rules: {min_total: 64h, max_total: 96h}
    preferences:
      - {days: [sat, sun], value: 0.25}
      - {days: [mon, tue], value: -0.25}
  - name: Wen
    weight: 0.6
    rules: {min_total: 64h, max_total: 96h}
    preferences:
      - {shift: Late, days: [mon, tue], value: 2}
      - {shift: Early, value: -1}
  - name: Yusuf
    weight: 0.6
    rules: {min_total: 64h, max_total: 96h}
    preferences:
      - {shift: Night, days: [thu, fri, sat], value: 2}

fixed:
  # The end of February, which counts for rest and runs.
  - {agent: Ben, resource: Ward A, shift: Night, day: 2027-02-27}
  - {agent: Ben, resource: Ward A, shift: Night, day: 2027-02-28}
  - {agent: Liam, resource: Ward A, shift: Night, day: 2027-02-26}
  - {agent: Liam, resource: Ward A, shift: Night, day: 2027-02-27}
  - {agent: Liam, resource: Ward A, shift: Night, day: 2027-02-28}
  - {agent: Ines, resource: Ward A, shift: Late, day: 2027-02-28}
  # Already promised.
  - {agent: Elin, resource: Ward A, shift: Late, day: 2027-03-18}

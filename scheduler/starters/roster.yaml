# A starter roster: two weeks, eight nurses. Change what you need, then run: fair-scheduler solve THIS-FILE
version: 1
timezone: Europe/London
period: {first_day: 2027-03-01, last_day: 2027-03-14}

groups:
  Holidays: [holidays in GB-ENG]  # a country such as DE, or a region; dates may be added

# Rules always hold. Delete those that you do not have.
rules:
  min_rest: 11h                      # between two shifts
  max_consecutive_days: 5
  min_days_off: 2                    # in a row
  max_per_week: 48h                  # in any seven days running
  min_total: 40h                     # in the whole period; leave lowers both
  max_total: 72h
  not_after: {Night: [Early, Late]}  # on the next day

# Policies always hold too, unless they have a priority: high comes before wishes, and low after them.
policies:
  - {share: Night, name: Nights, cost: 5}  # by weight; a share is high unless it says otherwise
  - {share: weekends, name: Weekends, cost: 5}
  - {share: hours, name: Hours}            # so that liking a shift does not mean working more
  - {share: work, days: [Holidays], name: Holidays, cost: 5}
  - {in_a_row: Night, min: 2, max: 4, name: Nights in runs, priority: high, cost: 3}
  - {after: Night, rest: 46h, name: Rest after nights}
  - {never: [work, off], starting: [sat], name: Whole weekends, priority: high}
  - {never: [off, work], starting: [sat], name: Whole weekends, priority: high}
  - {in_a_row: work, min: 2, name: No single days, priority: low}

resources:
  - name: Ward A
    shifts:
      - {name: Early, start: "06:00", end: "14:00", need: 2, skills: {senior: 1}}  # two, one of them senior
      - {name: Late, start: "14:00", end: "22:00", need: 1}
      - {name: Night, start: "22:00", end: "06:00", need: 1}
      - {name: Early, start: "06:00", end: "14:00", days: [sat, sun, Holidays], need: 1}  # instead, on these days

# A value above 0 is a wish for a shift, and one below 0 a wish against it.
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
    leave: [{start: 2027-03-08, end: 2027-03-10}]  # both days included; for an illness, write sick
    preferences:
      - {shift: Late, days: [mon, tue], value: 1}
  - name: Dev
    preferences:
      - {shift: Early, days: [mon, tue], value: 1}
      - {shift: Night, days: [fri, sat], value: -3}
  - name: Elin
    unavailable: [{shift: Night}]
    preferences:
      - {shift: Late, days: [thu, fri, sat], value: 2}
  - name: Farid
    rules: {never_with: [Grace]}
    preferences:
      - {shift: Night, days: [mon, tue, wed], value: 2}
  - name: Grace
    preferences:
      - {shift: Late, days: [wed], value: 1}
    requests:                        # in order; each is granted or refused whole, before any preference
      - {days: [2027-03-06, 2027-03-07], priority: high, name: Wedding}  # days off
      - {days: [2027-03-04], not: Early}
      - {days: [2027-03-10], shift: Late}
  - name: Hugo
    weight: 0.5                      # half-time
    rules: {min_total: 16h, max_total: 40h}  # in place of the rules above
    preferences:
      - {shift: Early, days: [thu, fri], value: 1}

# Shifts that are settled, on a `day` or on `days`. Those before the period count for rest and runs.
fixed:
  - {agent: Amara, resource: Ward A, shift: Early, days: [tue]}

# Twelve teams share four meeting rooms for a week, on the quarter hour. The teams are made up.
version: 1
timezone: Europe/Berlin
period: {first_day: 2027-03-15, last_day: 2027-03-19}
goal: {fairness: envy-free, objective: utilitarian, contiguous: true, complete: false}
rules: {step: 15m, min_block: 30m, max_block: 3h, gap: 10m, max_per_day: 4h, min_total: 4h}

closed:
  - {days: [fri], start: "16:00", end: "17:00"}   # everyone is at the weekly round-up

resources:
  - name: Aurora   # the large room
    open: [{days: [mon, tue, wed, thu, fri], start: "09:00", end: "17:00"}]
  - name: Birch    # video calls
    open: [{days: [mon, tue, wed, thu, fri], start: "09:00", end: "17:00"}]
  - name: Cedar    # small and quiet
    open: [{days: [mon, tue, wed, thu, fri], start: "09:00", end: "17:00"}]
  - name: Studio   # cameras and a test bench
    requires: studio-induction
    open: [{days: [mon, tue, wed, thu, fri], start: "09:00", end: "17:00"}]

agents:
  - name: Design
    skills: [studio-induction]
    preferences:
      - {value: 1}
      - {resource: Studio, value: 3}
      - {resource: Aurora, days: [mon, thu], start: "09:00", end: "12:00", value: 5}
    unavailable: [{calendar: calendars/design.ics}]
  - name: Engineering
    weight: 2
    skills: [studio-induction]
    rules: {max_per_day: 6h}
    preferences:
      - {value: 1}
      - {start: "09:30", end: "12:00", value: 3}
      - {resource: Aurora, days: [tue, wed], start: "10:00", end: "15:00", value: 6}
  - name: Finance
    preferences:
      - {value: 1}
      - {resource: Cedar, value: 3}
      - {resource: Cedar, days: [thu, fri], start: "09:00", end: "12:00", value: 6}
  - name: Legal
    rules: {max_per_week: 10h}
    preferences:
      - {resource: Cedar, start: "13:00", end: "17:00", value: 4}
      - {resource: Birch, start: "13:00", end: "17:00", value: 2}
    unavailable: [{days: [wed]}]
  - name: Marketing
    skills: [studio-induction]
    preferences:
      - {value: 1}
      - {resource: Studio, days: [tue, thu], value: 5}
      - {start: "09:00", end: "10:00", value: -1}
  - name: Operations
    preferences:
      - {start: "09:00", end: "17:00", ramp: [4, 1, 0]}   # the earlier the better
  - name: People
    preferences:
      - {value: 1}
      - {resource: Cedar, start: "10:00", end: "16:00", value: 4}   # interviews
      - {start: "12:00", end: "13:00", value: 0}
    unavailable: [{days: [fri], start: "12:00", end: "17:00"}]
  - name: Product
    skills: [studio-induction]
    preferences:
      - {value: 1}
      - {start: "10:00", end: "15:00", value: 2}
      - {resource: Aurora, days: [mon, fri], start: "13:00", end: "16:00", value: 6}
  - name: Research
    skills: [studio-induction]
    rules: {min_block: 1h30m}
    preferences:
      - {start: "13:00", end: "17:00", value: 1}
      - {resource: Studio, days: [mon, wed, fri], value: 4}
  - name: Sales
    preferences:
      - {value: 1}
      - {resource: Birch, value: 2}
      - {resource: Birch, start: "14:00", end: "17:00", value: 5}   # calls overseas
    unavailable: [{days: [tue], start: "09:00", end: "13:00"}]
  - name: Security
    rules: {max_block: 2h}
    preferences:
      - {value: 1}
      - {days: [wed, thu], start: "14:00", end: "17:00", value: 4}
      - {days: [mon], value: 0}
  - name: Support
    preferences:
      - {resource: Birch, start: "09:00", end: "13:00", value: 4}
      - {resource: Aurora, start: "12:00", end: "14:00", value: 2}
      - {start: "16:00", end: "17:00", value: -2}

fixed:
  - {agent: Product, resource: Aurora, start: "2027-03-15T14:00", end: "2027-03-15T15:30"}
  - {agent: Finance, resource: Aurora, start: "2027-03-18T13:00", end: "2027-03-18T14:00"}

version: 1
timezone: Europe/Berlin
period: {first_day: 2027-03-22, last_day: 2027-03-26}
goal: {complete: false}
rules: {step: 30m, min_block: 1h, max_block: 3h, max_per_day: 4h}
resources:
  - name: Boardroom
    open:
      - {days: [mon, tue, wed, thu, fri], start: "09:00", end: "17:00"}
  - name: Studio
    requires: [studio-key]
    open:
      - {days: [tue, thu], start: "10:00", end: "16:00"}
agents:
  - name: Design
    skills: [studio-key]
    preferences:
      - {value: 1}
      - {resource: Studio, value: 4}
    unavailable:
      - {days: [fri]}
  - name: Engineering
    weight: 2
    rules: {max_per_day: 6h}
    preferences:
      - {value: 1}
      - {start: "09:00", end: "12:00", value: 3}
  - name: Marketing
    skills: [studio-key]
    preferences:
      - {start: "12:00", end: "17:00", value: 2}
      - {resource: Studio, days: [thu], value: 5}
  - name: Sales
    preferences:
      - {value: 1}
      - {days: [mon, fri], start: "13:00", end: "17:00", value: 4}
      - {start: "09:00", end: "10:00", value: -1}
fixed:
  - {agent: Sales, resource: Boardroom, start: "2027-03-22T14:00", end: "2027-03-22T15:00"}

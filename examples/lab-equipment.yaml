# Five groups share three instruments, day and night, over the weekend on which the clocks go back:
# the night from Saturday to Sunday has nine hours between 22:00 and 06:00. The groups are made up.
version: 1
timezone: Europe/Berlin
period: {first_day: 2027-10-28, last_day: 2027-11-01}
goal: {fairness: envy-free, contiguous: true, complete: false}
rules: {step: 1h, min_block: 2h, max_block: 10h, gap: 30m, max_per_day: 12h, min_total: 8h}

resources:
  - name: Confocal
    requires: laser-safety
    open: [{start: "08:00", end: "20:00"}]
    closed: [{days: [sun]}]
  - name: Sequencer
    open:
      - {days: [thu, fri, mon], start: "08:00", end: "18:00"}
      - {start: "22:00", end: "06:00"}   # unattended runs; the end is on the next day
  - name: Centrifuge
    capacity: 2
    open: [{days: [thu, fri, mon], start: "09:00", end: "17:00"}]

agents:
  - name: Cell Biology
    skills: [laser-safety]
    preferences:
      - {resource: Confocal, value: 4}
      - {resource: Centrifuge, value: 1}
      - {days: [sat], value: 1, resource: Confocal}
  - name: Genomics
    weight: 1.5
    rules: {min_block: 6h}
    preferences:
      - {resource: Sequencer, value: 2}
      - {resource: Sequencer, start: "22:00", end: "06:00", value: 5}
  - name: Immunology
    skills: [laser-safety]
    preferences:
      - {start: "08:00", end: "18:00", value: 2}
      - {start: "22:00", end: "06:00", value: -1}
    unavailable: [{days: [sat, sun]}]
  - name: Microbiology
    preferences:
      - {resource: Centrifuge, value: 3}
      - {resource: Sequencer, days: [fri, sat], start: "22:00", end: "06:00", value: 4}
  - name: Neuroscience
    skills: [laser-safety]
    preferences:
      - {resource: Confocal, start: "08:00", end: "20:00", ramp: [1, 5]}
      - {resource: Sequencer, value: 1}

fixed:
  - {agent: Microbiology, resource: Sequencer, start: "2027-10-30T22:00", end: "2027-10-31T06:00"}

# A made-up tariff in which each field of a rate or an element has something to act on.
format: 1
slug: every
name: Every field
state: OH
mirrors: incumbent
elements:
  - {name: Switching, unit: minute}
  - {name: Port, unit: minute}
  - {name: Reciprocal, unit: minute, traffic: local}
  - {name: Line, unit: month}
  - {name: Special line, unit: month, special_access: true}
  - {name: Mileage, unit: month_mile}
  - {name: Work, unit: each}
rates:
  - {element: switching, effective: 2020-01-01, rate: 0.01}
  - {element: switching, effective: 2026-01-01, rate: 0.02}
  - {element: port, effective: 2020-01-01, rate: 0.003}
  - {element: reciprocal, effective: 2020-01-01, rate: 0.0007}
  - {element: line, effective: 2020-01-01, rate: 300}
  - {element: special_line, effective: 2020-01-01, rate: 500}
  - {element: mileage, effective: 2020-01-01, rate: 20}
  - {element: work, effective: 2020-01-01, rate: 100}
terms:
  - effective: 2020-01-01
    default_piu: 25
    term_discounts: [{months: 36, percent: 10}]

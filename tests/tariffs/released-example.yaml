format: 1
slug: wabash
name: Wabash Fiber, No. 4
state: IN
revisions:
  - {case_number: 26-0042, issued: 2026-02-13, effective: 2026-03-16, status: published}
elements:
  - {code: ip_switching, name: IP switching, unit: minute, section: 7.1}
rates:
  - {element: ip_switching, effective: 2026-01-01, rate: 0.003}
  - {element: ip_switching, effective: 2026-03-16, rate: 0.002, revision: 26-0042}
terms:
  - effective: 2026-01-01
    terminating_chain: filed measured default
    default_piu: 35
    due_days: 15
    late_percent: 1.5
    credit_steps:
      - {from_minutes: 120, by_the_hour: exact}
    order_intervals:
      - {up_to_trunks: 24, days: 20}
    rate_periods:
      - {period: day, weekdays: '01234', starts: '08:00', ends: '17:00'}
    holidays:
      - {name: Memorial Day, month: 5, week: -1, weekday: 0}

format: 1
slug: intelepeer
name: IntelePeer, PUCO No. 3
mirrors_territory: true
state: OH
notes: >-
  Mirrored rates come from the sheet that each office names as its territory, which you must fill. An
  office stands for the trunk group of 2.3.3. The DS0 expedite charge is the $25 of 3.1.1.2, although
  5.1.1(D) mirrors it.

elements:
  - {code: carrier_common_line, name: Carrier common line, unit: minute, category: end_office, section: 5.1.2, pricing: mirror}
  - {code: local_switching, name: Local switching, unit: minute, category: end_office, section: 5.1.4, pricing: mirror}
  - {code: interconnection, name: Interconnection, unit: minute, category: end_office, section: 5.1.2, pricing: mirror}
  - {code: common_trunk_port, name: Common trunk port, unit: minute, applies: tandem, category: end_office, section: 5.1.2, pricing: mirror}
  - {code: transport_termination, name: Transport termination, unit: minute, applies: terminated, category: transport, section: 5.1.2, pricing: mirror}
  - {code: transport_facility, name: Transport facility, unit: minute_mile, applies: tandem, category: transport, section: 5.1.2, pricing: mirror}
  - {code: tandem_switching, name: Tandem switching, unit: minute, applies: own_tandem, category: transport, section: 5.1.2, pricing: mirror}
  - {code: toll_free_query, name: Toll-free query, unit: query, category: query, section: 5.1.5(A), pricing: mirror}
  - {code: transit, name: Transit traffic, unit: minute, traffic: transit, section: 5.5, pricing: mirror}
  - {code: local_termination, name: Local termination, unit: minute, traffic: local, section: 3.1.3(B), pricing: mirror}
  - {code: recording, name: Recording, unit: call, applies: recording, section: 5.4.1, pricing: mirror}
  - {code: ani, name: Automatic number identification, unit: call, applies: ani, section: 5.4.2, pricing: mirror}
  - {code: payphone_recovery, name: Payphone recovery, unit: call, applies: payphone, section: 5.7, pricing: mirror}
  - {code: entrance_facility_ds1, name: Entrance facility DS1, unit: month, install_element: entrance_facility_ds1_install, section: 5.1.3(A), pricing: mirror}
  - {code: entrance_facility_ds3, name: Entrance facility DS3, unit: month, install_element: entrance_facility_ds3_install, section: 5.1.3(A), pricing: mirror}
  - {code: direct_transport_ds1, name: Direct transport DS1, unit: month, per_mile_element: direct_transport_ds1_mile, section: 5.1.3(B), pricing: mirror}
  - {code: direct_transport_ds1_mile, name: Direct transport DS1 mileage, unit: month_mile, section: 5.1.3(B), pricing: mirror}
  - {code: direct_transport_ds3, name: Direct transport DS3, unit: month, per_mile_element: direct_transport_ds3_mile, section: 5.1.3(B), pricing: mirror}
  - {code: direct_transport_ds3_mile, name: Direct transport DS3 mileage, unit: month_mile, section: 5.1.3(B), pricing: mirror}
  - {code: dedicated_trunk_port, name: Dedicated trunk port, unit: month, section: 5.1.4, pricing: mirror}
  - {code: ds3_to_ds1_multiplexing, name: DS3 to DS1 multiplexing, unit: month, section: 5.1.4, pricing: mirror}
  - {code: cross_connect_ds1, name: Cross connect DS1, unit: month, section: 5.1.4, pricing: mirror}
  - {code: trunk_install, name: Trunk installation, unit: each, section: 5.1.1(A), pricing: mirror}
  - {code: access_order, name: Access order, unit: each, section: 5.1.1(A), pricing: mirror}
  - {code: service_date_change, name: Service date change, unit: each, section: 5.1.1(B), pricing: mirror}
  - {code: design_change, name: Design change, unit: each, section: 5.1.1(C), pricing: mirror}
  - {code: ds0_expedite, name: DS0 expedite, unit: each, section: 3.1.1.2}
  - {code: entrance_facility_ds1_install, name: Entrance facility DS1 installation, unit: each, section: 5.1.3(A), pricing: mirror}
  - {code: entrance_facility_ds3_install, name: Entrance facility DS3 installation, unit: each, section: 5.1.3(A), pricing: mirror}
  - {code: network_blocking, name: Network blocking, unit: each, section: 5.1.3(C)}
  - {code: ss7_conversion, name: SS7 signaling conversion, unit: each, section: 5.1.3(D), pricing: mirror}
  - {code: point_code_change, name: Change in point code, unit: each, section: 5.1.3(D), pricing: mirror}
  - {code: toll_free_reservation, name: Toll-free number reservation, unit: each, section: 5.1.5(B), pricing: mirror}
  - {code: bna_setup, name: Billing name and address setup, unit: each, section: 5.4.3, pricing: mirror}
  - {code: bna_query, name: Billing name and address query, unit: each, section: 5.4.3, pricing: mirror}
  - {code: lnp_query, name: LNP query, unit: each, section: 5.6, pricing: mirror}
  - {code: pic_change, name: Carrier change, unit: each, split: false, section: 5.3.1}
  - {code: pic_change_manual, name: Manual carrier change, unit: each, split: false, section: 5.3.1}

rates:
  - {element: ds0_expedite, effective: 2009-12-17, rate: 25.00}
  - {element: network_blocking, effective: 2009-12-17, rate: 0.01}
  - {element: pic_change, effective: 2009-12-17, rate: 1.25}
  - {element: pic_change_manual, effective: 2009-12-17, rate: 5.00}

terms:
  - effective: 2009-12-17
    originating_method: measured
    terminating_method: factor
    report_days: 20
    factor_starts: next_month
    audit_records_days: 30
    jurisdiction_section: 2.3.3
    originating_chain: filed default
    terminating_chain: filed measured default
    toll_free_chain: filed filed_originating default
    default_piu: 0
    minutes_section: 2.8.1
    minimum_days: 30
    monthly_section: 3.1.1.5
    due_days: 30
    payment_section: 2.6.2(B)
    late_percent: 1.5
    late_section: 2.6.2(E)
    returned_check_fee: 25.00
    returned_check_section: 2.6.2(F)
    dispute_months: 18
    dispute_answer_days: 45
    lost_dispute_days: 10
    dispute_section: 2.6.2(G)
    interest_percent: 18
    interest_compounds: true
    interest_grace_days: 30
    interest_on_corrections: true
    interest_section: 2.6.7
    commission: |-
      Public Utilities Commission of Ohio
      180 East Broad Street, Columbus, OH 43215-3793
      (800) 686-7826
    notice_days: 7
    breach_notice_days: 30
    restoration_reinstalls: true
    call_in_term: true
    call_in_discount: 6
    disconnection_section: 2.6.3
    deposit_percent: 200
    advance_percent: 200
    deposit_interest_percent: 3
    deposit_section: 2.5
    merge_minutes: 15
    cancel_outage_hours: 8
    cancel_credit_hours: 16
    interruption_section: 2.7.1
    credit_steps:
      - {from_minutes: 30, days: 0.1}
      - {from_minutes: 180, days: 0.2}
      - {from_minutes: 360, days: 0.4}
      - {from_minutes: 540, days: 0.6}
      - {from_minutes: 720, days: 0.8}
      - {from_minutes: 900, days: 1}
      - {from_minutes: 1440, exclusive: true, days_per_full_day: 1, days_per_block: 0.2, block_hours: 3}
      - {from_minutes: 4320, exclusive: true, days_per_full_day: 2}
    ss7_negotiated: true
    toll_free_months: 6
    toll_free_days: 90
    date_change_days: 30
    expedite_cap_percent: 50
    acceptance_days: 30
    free_cancellation_days: 30
    order_section: 3.1.1
    advance_payment: month_and_charges
    customer_notice_days: 30
    blocking_notice_days: 15
    order_intervals:
      - {up_to_trunks: 4, days: 28}
      - {up_to_trunks: 24, days: 30}

# The structure of present-day tariffs. A template holds no rate, fee or percent: those come from the user's own tariff.
# A code from standard-elements.yaml takes its fields from there, with any changes given here.
rural:
  title: Switched access of a rural incumbent
  terms: &call_by_call
    originating_method: call_by_call
    terminating_method: call_by_call
    originating_chain: filed
    terminating_chain: filed
    toll_free_chain: filed filed_originating
  elements:
    carrier_common_line:
    local_switching:
    information_surcharge:
    transport_termination: {name: Tandem switched termination, unit: minute_termination}
    transport_facility: {name: Tandem switched facility}
    tandem_switching:
    toll_free_query:
    toll_free_premium_query: {name: Toll-free query with vertical features}
    entrance_facility_ds1:
    direct_transport_ds1: {name: Direct trunked termination DS1, install_element: ""}
    direct_transport_ds1_mile: {name: Direct trunked facility DS1}
    ds3_to_ds1_multiplexing:
    entrance_facility_ds1_install:
    access_order:
    service_date_change:
    design_change:
competitive:
  title: Switched access of a competitive carrier
  terms: *call_by_call
  elements:
    local_switching:
    common_trunk_port:
    transport_termination:
    transport_facility:
    transport_multiplexing:
    tandem_switching:
    toll_free_query:
    dedicated_trunk_port:
    dedicated_tandem_port:
    entrance_facility_ds1:
    entrance_facility_ds1_install:
    trunk_install:
    access_order:
    pic_change:
interconnection:
  title: Transit and reciprocal compensation
  terms: *call_by_call
  elements:
    transit: {split: false}
    local_termination: {name: Reciprocal compensation}
    local_call_setup: {name: Local call setup, unit: call, traffic: local}
special_access:
  title: Special access
  elements:
    channel_termination_ds1:
      {name: Channel termination DS1, unit: month, special_access: true, install_element: channel_termination_ds1_install}
    channel_mileage_ds1:
      {name: Channel mileage termination DS1, unit: month, special_access: true, per_mile_element: channel_mileage_ds1_mile}
    channel_mileage_ds1_mile: {name: Channel mileage facility DS1, unit: month_mile, special_access: true}
    channel_termination_ds3:
      {name: Channel termination DS3, unit: month, special_access: true, install_element: channel_termination_ds3_install}
    channel_mileage_ds3:
      {name: Channel mileage termination DS3, unit: month, special_access: true, per_mile_element: channel_mileage_ds3_mile}
    channel_mileage_ds3_mile: {name: Channel mileage facility DS3, unit: month_mile, special_access: true}
    channel_termination_ds1_install: {name: Channel termination DS1 installation, unit: each, special_access: true}
    channel_termination_ds3_install: {name: Channel termination DS3 installation, unit: each, special_access: true}

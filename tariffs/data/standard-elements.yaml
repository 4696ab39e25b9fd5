# The units and conditions of the elements that a bare rate sheet may price.
composite_access: {name: Composite switched access, unit: minute, category: end_office}
carrier_common_line: {name: Carrier common line, unit: minute, category: end_office}
local_switching: {name: Local switching, unit: minute, category: end_office}
interconnection: {name: Interconnection, unit: minute, category: end_office}
information_surcharge: {name: Information surcharge, unit: hundred_minutes, category: end_office}
common_trunk_port: {name: Common trunk port, unit: minute, applies: tandem, category: end_office}
transport_termination: {name: Transport termination, unit: minute, applies: terminated, category: transport}
transport_facility: {name: Transport facility, unit: minute_mile, applies: tandem, category: transport}
transport_multiplexing: {name: Transport multiplexing, unit: minute, applies: tandem, category: transport}
tandem_switching: {name: Tandem switching, unit: minute, applies: own_tandem, category: transport}
host_remote_termination: {name: Host-remote termination, unit: minute, applies: remote, category: transport}
host_remote_facility: {name: Host-remote facility, unit: minute_host_mile, applies: remote, category: transport}
host_remote_multiplexing: {name: Host-remote multiplexing, unit: minute, applies: remote, category: transport}
host_remote_port: {name: Host-remote trunk port, unit: minute, applies: remote, category: end_office}
toll_free_query: {name: Toll-free query, unit: query, category: query}
toll_free_carrier_id: {name: Toll-free carrier ID, unit: query, category: query}
toll_free_features: {name: Toll-free call handling, unit: query, applies: premium_query, category: query}
toll_free_premium_query: {name: Toll-free premium query, unit: query, applies: premium_query, replaces: toll_free_query, category: query}
transit: {name: Transit traffic, unit: minute, traffic: transit}
local_termination: {name: Local termination, unit: minute, traffic: local}
recording: {name: Recording, unit: call, applies: recording}
ani: {name: Automatic number identification, unit: call, applies: ani}
payphone_recovery: {name: Payphone recovery, unit: call, applies: payphone}
entrance_facility_ds1: {name: Entrance facility DS1, unit: month, install_element: entrance_facility_ds1_install}
entrance_facility_ds3: {name: Entrance facility DS3, unit: month, install_element: entrance_facility_ds3_install}
direct_transport_ds1: {name: Direct transport DS1, unit: month, per_mile_element: direct_transport_ds1_mile, install_element: direct_transport_ds1_install}
direct_transport_ds1_mile: {name: Direct transport DS1 mileage, unit: month_mile}
direct_transport_ds3: {name: Direct transport DS3, unit: month, per_mile_element: direct_transport_ds3_mile, install_element: direct_transport_ds3_install}
direct_transport_ds3_mile: {name: Direct transport DS3 mileage, unit: month_mile}
dedicated_tandem_port: {name: Dedicated tandem port, unit: month}
dedicated_trunk_port: {name: Dedicated trunk port, unit: month}
ds3_to_ds1_multiplexing: {name: DS3 to DS1 multiplexing, unit: month}
cross_connect_ds1: {name: Cross connect DS1, unit: month}
access_order: {name: Access order, unit: each}
service_date_change: {name: Service date change, unit: each}
design_change: {name: Design change, unit: each}
trunk_install: {name: Trunk installation, unit: each}
ds0_expedite: {name: DS0 expedite, unit: each}
entrance_facility_ds1_install: {name: Entrance facility DS1 installation, unit: each}
entrance_facility_ds3_install: {name: Entrance facility DS3 installation, unit: each}
direct_transport_ds1_install: {name: Direct transport DS1 installation, unit: each}
direct_transport_ds3_install: {name: Direct transport DS3 installation, unit: each}
entrance_facility_ds1_rearrangement: {name: Entrance facility DS1 rearrangement, unit: each}
network_blocking: {name: Network blocking, unit: each}
ss7_conversion: {name: SS7 signaling conversion, unit: each}
point_code_change: {name: Change in point code, unit: each}
toll_free_reservation: {name: Toll-free number reservation, unit: each}
bna_setup: {name: Billing name and address setup, unit: each}
bna_query: {name: Billing name and address query, unit: each}
lnp_query: {name: LNP query, unit: each}
pic_change: {name: Carrier change, unit: each, split: false}
pic_change_manual: {name: Manual carrier change, unit: each, split: false}
pic_unauthorized: {name: Unauthorized carrier change, unit: each, split: false}
pic_switchback: {name: Expedited switchback, unit: each, split: false}
one_plus_number: {name: 1+ number, unit: month, split: false}
toll_free_number: {name: Toll-free number, unit: month, split: false}
reconnection: {name: Reconnection, unit: each, split: false}
one_plus: {name: 1+ long distance, unit: retail_minute, traffic: one_plus}
toll_free: {name: Toll-free service, unit: retail_minute, traffic: toll_free}
travel_card: {name: Travel card, unit: retail_minute, traffic: travel_card}
travel_card_call: {name: Travel card call charge, unit: retail_call, traffic: travel_card}
directory_assistance: {name: Directory assistance, unit: retail_request, traffic: directory_assistance}
payphone_surcharge: {name: Payphone surcharge, unit: retail_call, traffic: retail, applies: payphone}

# The body controller's last frame before the bus sleeps has no ignition state.
duration: 10s
send:
  - {at: 0s, message: BCM_Lights, signals: {Ignition: "Off", LampHousingTemp: 20}}
  - {at: 1s, message: BCM_Lights, signals: {Ignition: 3}}
  - {at: 1.05s, message: BCM_Lights, stop: true}
expect:
  - {from: 0s, until: 10s, lamp: tail, level: 0%}
  - {never: true, fault: timeout}

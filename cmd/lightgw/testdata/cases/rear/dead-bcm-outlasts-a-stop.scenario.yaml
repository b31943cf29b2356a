# The body controller dies in Accessory. The car drives off, stops at a light, and then loses its speed too.
duration: 9s
send:
  - {at: 0s, message: BCM_Lights, signals: {Ignition: Accessory, LampHousingTemp: 20}}
  - {at: 1s, message: BCM_Lights, stop: true}
  - {at: 2s, message: ESC_Brake, signals: {VehicleSpeed: 50}}
  - {at: 4s, message: ESC_Brake, signals: {VehicleSpeed: 0, Brake: Pressed}}
  - {at: 6s, message: ESC_Brake, stop: true}
  - {at: 8s, message: BCM_Lights, signals: {Ignition: "Off"}}
expect:
  - {from: 2.4s, until: 8s, lamp: tail, level: 30%}
  - {from: 4.1s, until: 8s, lamp: stop_left, level: 100%}
  - {from: 2.4s, until: 8s, fault: timeout, target: BCM_Lights}
  - {at: 9s, lamp: tail, level: 0%}
  - {at: 9s, lamp: stop_left, level: 0%}

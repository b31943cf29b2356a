# Steering by more than 10 degrees lights that side's cornering lamp.
duration: 24s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: "On"}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000, Speed: 9.9, Steering: 10}}
  - {at: 1s, message: Sensors, signals: {Steering: 11}}
  - {at: 2s, message: Sensors, signals: {Steering: -10}}
  - {at: 9s, message: Sensors, signals: {Steering: -11}}
  - {at: 10s, message: Sensors, signals: {Steering: 0}}
  - {at: 14s, message: Sensors, signals: {Steering: -11}}
  - {at: 15s, message: Sensors, signals: {Steering: 0}}
  - {at: 22s, message: Sensors, signals: {Speed: 10, Steering: 90}}
  - {at: 23s, message: Controls, signals: {LightSwitch: "Off"}}
  - {at: 23s, message: Sensors, signals: {Speed: 5}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: corner_left, level: 0%}
  - {from: 1.04s, until: 6.99s, lamp: corner_left, level: 100%}
  - {at: 7.5s, lamp: corner_left, level: 50%, tolerance: 5%}
  - {from: 8.04s, until: 23.99s, lamp: corner_left, level: 0%}

  # Steering again starts the 5 s again.
  - {from: 0.1s, until: 8.99s, lamp: corner_right, level: 0%}
  - {from: 9.04s, until: 19.99s, lamp: corner_right, level: 100%}
  - {from: 21.04s, until: 23.99s, lamp: corner_right, level: 0%}
